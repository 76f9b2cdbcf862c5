"""The one exception for user errors."""


class InputError(ValueError):
    """Something the user can mend. The message names the cause, the place and the remedy."""
