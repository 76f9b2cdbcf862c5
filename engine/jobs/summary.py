"""A short account of the data, and of what looks wrong in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common import words
from ..common.arrays import spans
from ..group.centroid import LAYER
from ..group.others import median_of_others
from ..hmm.model.analysis import Analysis
from ..tracks.fixes import Status, describe_dropped
from ..tracks.grid import Tracks

FEW_ANIMALS = 4
FASTEST = 120 / 3.6  # m/s, for any animal
BRISK = 15 / 3.6  # m/s; slower steps are never called impossible
FAR_IN_STEPS = 25  # long steps: nine in ten are shorter


@dataclass(frozen=True)
class Summary:
    """Labelled facts, and warnings."""

    facts: dict[str, str]
    warnings: list[str]


def summarise(tracks: Tracks, as_group: bool = True) -> Summary:
    """`as_group` adds the checks that matter only for a centroid made from these animals."""
    fixes, count = tracks.fixes, tracks.moments.count
    used, steps = int((tracks.status == Status.OK).sum()), np.isfinite(tracks.step)
    times = tracks.seconds[steps | np.roll(steps, 1) if steps.any() else tracks.source >= 0]
    herds = f" in {len(fixes.herds)} herds" if len(fixes.herds) > 1 else ""
    facts = {
        "Animals": f"{len(fixes.names):,}{herds}",
        "Period": f"{words.moment(times.min())} to {words.moment(times.max())}",
        "Interval": f"{words.duration(tracks.interval)}, give or take "
        f"{words.duration(tracks.tolerance)}",
        "Fixes used": f"{used:,} of {len(tracks.status):,}",
        "Fixes dropped": describe_dropped(tracks.status) or "none",
        "Steps": f"{steps.sum():,} in {len(tracks.bursts):,} bursts; "
        f"{(tracks.step == 0).sum():,} of zero length",
        "Empty slots": f"{len(tracks.slot) - used:,}",
        "Animals per slot": f"median {np.median(count):g}, from {count.min()} to {count.max()}",
    }
    warnings = [*fixes.plane.warnings, *_time_warnings(tracks, used), *_speed_warnings(tracks)]
    return Summary(facts, warnings + (_group_warnings(tracks) if as_group else []))


def account(analysis: Analysis) -> Summary:
    """The summary of an analysis's data, with every warning that it has raised."""
    centroid = analysis.centroid
    computed = analysis.model.needs_centroid and centroid.settings.method not in (LAYER, "leader")
    summary = summarise(analysis.tracks, as_group=computed)
    own = centroid.warnings if analysis.model.needs_centroid else ()
    return Summary(summary.facts, [*summary.warnings, *own, *analysis.warnings])


def _time_warnings(tracks: Tracks, used: int) -> list[str]:
    warnings, status = [], tracks.status
    if tracks.fixes.counted:
        warnings.append(
            "The time field holds step numbers, so the usual step is taken to last "
            f"{words.duration(tracks.interval)}. Set INTERVAL if it does not."
        )
    if (unusable := tracks.fixes.status != Status.OK).any():
        warnings.append(
            f"{unusable.sum():,} rows cannot be used ({describe_dropped(tracks.fixes.status)})."
        )
    if (share := (status == Status.DUPLICATE_TIME).mean()) > 0.2:
        warnings.append(
            f"{share:.0%} of the fixes repeat an animal's time stamp, and are dropped. Check that "
            "the time field has the time of day, and that the ID field names single animals."
        )
    if (share := np.isfinite(tracks.step).sum() / used) < 0.5:
        warnings.append(
            f"Only {share:.0%} of the fixes on the grid start a step of the right duration. "
            "Check that INTERVAL and TOLERANCE match the collars' schedule."
        )
    return warnings


def _speed_warnings(tracks: Tracks) -> list[str]:
    """Speeds beyond any animal, or far beyond these ones."""
    rows = np.flatnonzero(tracks.source >= 0)
    own = np.flatnonzero(np.diff(tracks.animal[rows]) == 0)
    if not len(own):
        return []
    elapsed = np.maximum(np.diff(tracks.seconds[rows])[own], tracks.interval / 2)
    speed = np.abs(np.diff(tracks.z[rows]))[own] / elapsed
    limit = np.clip(20 * np.quantile(speed, 0.95), BRISK, FASTEST)
    if speed.max() <= limit:
        return []
    worst = rows[own[speed.argmax()]]
    return [
        f"{(speed > limit).sum():,} steps have an impossible speed, over {3.6 * limit:.0f} km/h. "
        f"The fastest is {words.number(3.6 * speed.max())} km/h, by animal "
        f"{tracks.fixes.listed([tracks.animal[worst]])} at {words.moment(tracks.seconds[worst])}. "
        "They are kept: delete the wrong fixes and run again."
    ]


def _group_warnings(tracks: Tracks) -> list[str]:
    fixes, warnings = tracks.fixes, []
    if (fewest := np.bincount(fixes.herd_of).min()) < FEW_ANIMALS:
        warnings.append(
            f"A herd has fewer than four animals ({fewest}). Its centroid is rough, and the robust "
            "mean is just the mean."
        )
    apart = np.abs(tracks.z - median_of_others(tracks))
    known = [own[np.isfinite(own)] for own in (apart[rows] for rows in spans(tracks.animal))]
    usual = np.array([np.median(own) if len(own) else np.nan for own in known])
    if len(alone := np.flatnonzero(np.isnan(usual))):
        warnings.append(
            f"These animals are never tracked at the same time as another of their herd: "
            f"{fixes.listed(alone)}. They have no centroid."
        )
    steps = tracks.step[tracks.step > 0]
    far = np.flatnonzero(usual > FAR_IN_STEPS * (np.quantile(steps, 0.9) if len(steps) else np.inf))
    if len(far):
        warnings.append(
            f"These animals are far apart from the others, usually up to "
            f"{words.distance(np.nanmax(usual))}: {fixes.listed(far)}. If they belong to another "
            "herd, set GROUP_FIELD."
        )
    return warnings
