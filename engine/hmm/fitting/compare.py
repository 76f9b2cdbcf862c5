"""Ranking models by AIC."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...common.errors import InputError
from ...common.table import Table
from ..model.model import Model

AIC_CAUTION = (
    "Read ΔAIC with caution. It treats the centroid as known, although it is usually computed from "
    "the same animals, so it also favours attraction among animals that only share a range."
)
SUBGROUP_CAUTION = (
    "AIC flatters a model whose centroid is each animal's own subgroup: subgroups are smoothed "
    "over time, so they already know something of the next fix."
)


def compare(names: Sequence[str], models: Sequence[Model]) -> tuple[Table, list[str]]:
    """The models from best to worst, and warnings."""
    if not models:
        raise InputError(
            "There are no models to compare. Choose two or more “Fitted models” (MODELS)."
        )
    records = []
    for name, model in zip(names, models):
        if model.record is None or model.aic is None:
            why = "was not fitted to data" if model.record is None else "has a model-based centroid"
            raise InputError(f'Model "{name}" {why}, so it has no comparable AIC. Leave it out.')
        records.append(model.record)
        if not np.allclose(model.record.data, records[0].data, rtol=1e-8, atol=0):
            raise InputError(
                f'Models "{names[0]}" and "{name}" were fitted to different data ('
                + " and ".join(
                    f"{r.data[0]:,.0f} steps, {r.data[2]:,.1f} m"
                    for r in (records[0], model.record)
                )
                + "), so their AICs do not compare. Fit them to the same layer, in the same CRS, "
                "with the same “Time between fixes” (INTERVAL) and leader."
            )
    aic = np.array([model.aic for model in models], dtype=float)
    weight = np.exp((aic.min() - aic) / 2)
    columns = {
        "model": Table.texts(names),
        "loglik": np.array([record.loglik for record in records]),
        "n_parameters": np.array([model.layout.size for model in models]),
        "aic": aic,
        "delta_aic": aic - aic.min(),
        "weight": weight / weight.sum(),
        "step_family": Table.texts([model.families.step.name for model in models]),
        "angle_family": Table.texts([model.families.angle.name for model in models]),
    }
    warnings = [
        f'Model "{n}" has not converged.' for n, r in zip(names, records) if not r.converged
    ]
    if len({model.centroid if model.needs_centroid else None for model in models}) > 1:
        warnings.append(AIC_CAUTION)
        if any(model.needs_centroid and model.centroid.method == "subgroup" for model in models):
            warnings.append(SUBGROUP_CAUTION)
    order = np.argsort(aic, kind="stable")
    return Table({name: values[order] for name, values in columns.items()}), warnings
