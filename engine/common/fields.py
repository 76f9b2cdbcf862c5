"""Adding the decoded fields to a user's own, without a clash."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import count

_SUFFIX = r"(?:_\d+)?"
# This plugin's fields, always side by side and in this order. A suffix shortens the name.
_OURS = re.compile(
    rf"(?:^|\n)(state{_SUFFIX}\nstate_n\w*(?:\np_state\d{_SUFFIX})+\nstep{_SUFFIX}\nturn{_SUFFIX}"
    rf"\nc_dist{_SUFFIX}\nres_ste\w*\nres_ang\w*\nstatus{_SUFFIX})(?:\n|$)"
)


def merge_fields(existing: Sequence[str], added: Sequence[str]) -> tuple[list[int], dict[str, str]]:
    """Which existing fields to keep, and the name that each added field gets.

    Fields from an earlier decoding are replaced. A user's field keeps its name and its values, and
    ours then gets a suffix, within the ten characters of a shapefile.
    """
    joined = "\n".join(name.lower().replace("\n", " ") for name in existing)
    earlier = range(0)
    if found := _OURS.search(joined):
        first = joined.count("\n", 0, found.start(1))
        earlier = range(first, first + found.group(1).count("\n") + 1)
    kept = [index for index in range(len(existing)) if index not in earlier]
    taken = {existing[index].lower() for index in kept}
    names = {}
    for name in added:
        numbered = (f"{name[:8]}_{number}" for number in count(2))
        names[name] = next(n for n in numbered if n not in taken) if name in taken else name
    return kept, names
