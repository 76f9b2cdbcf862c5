"""Adding our fields to a user's own, without a clash."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import count

FEWEST_TO_RECOGNISE = 3  # fewer names side by side could be the user's own
NOT_IN_OLDER_LAYERS = {"behaviour"}


def _pattern(added: Sequence[str]) -> str:
    """These fields as an earlier run left them: side by side, perhaps shortened or numbered."""
    parts = []
    for name in added:
        if re.fullmatch(r"p_state\d", name):
            part = r"(?:p_state\d(?:_\d+)?\n)+" * (name == "p_state1")
        else:
            part = rf"(?:(?:{re.escape(name[:10])}|{re.escape(name[:8])}_\d+|{re.escape(name)})\n)"
        parts.append(part + "?" * (name in NOT_IN_OLDER_LAYERS))
    return "(?m)^" + "".join(parts)


def merge_fields(existing: Sequence[str], added: Sequence[str]) -> tuple[list[int], dict[str, str]]:
    """Which existing fields to keep, and the name that each added field gets.

    Fields from an earlier run of the same step are replaced. A user's field keeps its name and
    its values, and ours then gets a suffix, within the ten characters of a shapefile.
    """
    joined = "".join(name.lower().replace("\n", " ") + "\n" for name in existing)
    earlier = range(0)
    if len(added) >= FEWEST_TO_RECOGNISE and (found := re.search(_pattern(added), joined)):
        earlier = range(*(joined.count("\n", 0, end) for end in found.span()))
    kept = [index for index in range(len(existing)) if index not in earlier]
    taken = {existing[index].lower() for index in kept}
    names = {}
    for name in added:
        numbered = (f"{name[:8]}_{number}" for number in count(2))
        names[name] = next(n for n in numbered if n not in taken) if name in taken else name
    return kept, names
