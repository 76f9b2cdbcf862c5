"""Fixes as the user gave them: the boundary where QGIS and the API hand over their data."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ..common import limits, words
from ..common.arrays import Array, Floats, Ints, Points
from ..common.errors import InputError
from ..common.table import Table
from .projection import Plane

ONE_ANIMAL = "animal"
YEAR_1, YEAR_9999 = -62135596800, 253402214400


class Status(IntEnum):
    """Whether a row was used, and why not."""

    OK = 0
    NO_POSITION = 1
    NO_TIME = 2
    NO_ID = 3
    NO_GROUP = 4
    DUPLICATE_TIME = 5
    EXTRA_FIX_IN_SLOT = 6
    LEADER = 7
    NO_STEP = 8  # on the grid, but no step starts or ends there

    @property
    def text(self) -> str:
        """The value of the `status` field."""
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Fixes:
    """The input's rows, in their own order. An animal is one ID within one herd."""

    place: str  # starts a sentence, as in 'Layer "collars"'
    plane: Plane
    z: Points
    seconds: Floats  # Unix seconds, or step numbers if `counted`
    counted: bool
    animal: Ints  # into `names`; -1 for a row that is dropped
    names: tuple[str, ...]
    herd_of: Ints  # for each animal, into `herds`
    herds: tuple[str, ...]
    status: Array
    covariates: Mapping[str, Sequence[Any]]  # numbers or texts, with None for null
    has_ids: bool
    herd_field: str = ""  # the field that told the herds apart

    def full_name(self, animal: int) -> str:
        """An animal's name, with its herd if there are several."""
        herd = f" ({self.herds[self.herd_of[animal]]})" if len(self.herds) > 1 else ""
        return self.names[animal] + herd

    def listed(self, animals: Iterable[int]) -> str:
        """Some animals' names, for a message."""
        return words.quoted([self.full_name(animal) for animal in animals])

    def animal_columns(self, animals: Ints) -> dict[str, Array]:
        """The `id` and `group` columns of a table with a row for each of `animals`."""
        herd = Table.texts(self.herds, self.herd_of[animals])
        return {"id": Table.texts(self.names, animals), "group": herd}


def label(value: Any) -> str | None:
    """An ID or category as text, the same whether it was stored as 7, 7.0 or "7"."""
    if value is None or value != value:
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip() or None


def encode(values: Sequence[Any] | Array) -> tuple[Ints, list[str]]:
    """Labels as indexes into their naturally sorted distinct texts; -1 where missing."""
    seen: dict[Any, int] = {}
    first = np.array([seen.setdefault(value, len(seen)) for value in values], dtype=np.int64)
    texts = [label(value) for value in seen]
    names = sorted({text for text in texts if text is not None}, key=_natural)
    rank: dict[str | None, int] = {name: index for index, name in enumerate(names)}
    return np.array([rank.get(text, -1) for text in texts], dtype=np.int64)[first], names


def _natural(text: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits.group().zfill(20), text), text


def make_fixes(
    place: str,
    plane: Plane,
    z: Points,
    seconds: Floats,
    ids: Sequence[Any] | Array | None = None,
    groups: Sequence[Any] | Array | None = None,
    covariates: Mapping[str, Sequence[Any]] | None = None,
    counted: bool = False,
    herd_field: str = "",
) -> Fixes:
    """Check the rows, and give each unusable one its reason."""
    limits.FIXES.check(len(z), place)
    everyone = np.zeros(len(z), dtype=np.int64)
    named, names = (everyone, [ONE_ANIMAL]) if ids is None else encode(ids)
    herd, herds = (everyone, [""]) if groups is None else encode(groups)
    timed = (seconds >= YEAR_1) & (seconds <= YEAR_9999)
    status = np.select(
        [~np.isfinite(z), ~timed, named < 0, herd < 0],
        [Status.NO_POSITION, Status.NO_TIME, Status.NO_ID, Status.NO_GROUP],
    ).astype(np.uint8)
    usable = status == Status.OK
    if not usable.any():
        raise InputError(
            f"{place} has no usable fix ({describe_dropped(status) or 'it is empty'}). "
            "Check that the time, ID and group fields are the right ones."
        )
    animal = np.full(len(z), -1)
    pairs, animal[usable] = np.unique((herd * len(names) + named)[usable], return_inverse=True)
    limits.ANIMALS.check(len(pairs), place)
    present, herd_of = np.unique(pairs // len(names), return_inverse=True)
    return Fixes(
        place=place,
        plane=plane,
        z=z,
        seconds=seconds,
        counted=counted,
        animal=animal,
        names=tuple(names[index] for index in pairs % len(names)),
        herd_of=herd_of,
        herds=tuple(herds[index] for index in present),
        status=status,
        covariates=covariates or {},
        has_ids=ids is not None,
        herd_field=herd_field,
    )


def describe_dropped(status: Array) -> str:
    """The rows that were not used, counted by reason."""
    counts = np.bincount(status, minlength=len(Status))
    return ", ".join(
        f"{reason.text}: {counts[reason]:,}" for reason in Status if reason and counts[reason]
    )
