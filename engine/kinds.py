"""The public address of the state kinds, where a script may add one of its own."""

from .hmm.model.kinds import KINDS, Blended, Extra, Kind, Rotated

__all__ = ["KINDS", "Blended", "Extra", "Kind", "Rotated"]
