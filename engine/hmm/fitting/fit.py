"""Fitting a model to tracks."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...common.arrays import NOWHERE, Floats
from ...common.errors import InputError
from ...common.progress import SILENT, Runner
from ...group.centroid import (
    CentroidSettings,
    choose_centroid,
    require_centroid,
)
from ...tracks.fixes import Fixes
from ...tracks.grid import Tracks, require_steps
from ..model.analysis import Analysis
from ..model.covariates import choose_covariates, make_design, standardise, term_names
from ..model.kinds import DEFAULT_STATES, KINDS, aims_at, kinds_named
from ..model.likelihood import Likelihood
from ..model.model import Model, Record, Site
from ..model.observations import Observations, observe
from ..model.parameters import Layout
from .estimate import Estimate, estimate
from .latent_centroid import sample_centroid

STEPS_PER_STATE = 5
MOST_STARTS = 1000


@dataclass(frozen=True)
class FitSettings:
    """What to fit. Field covariates are those that the fixes carry."""

    states: tuple[str, ...] = DEFAULT_STATES
    centroid: CentroidSettings = field(default_factory=CentroidSettings)
    site: complex = NOWHERE  # on the tracks' plane
    starts: int | None = None
    daily_cycle: bool = False
    distance_covariate: bool = False
    seed: int = 1


def fit(
    tracks: Tracks, settings: FitSettings, layer: Fixes | None = None, run: Runner = SILENT
) -> Analysis:
    """Fit a model. `layer` is the user's own centroid, which replaces the computed one."""
    kinds = kinds_named(settings.states)
    latent = layer is None and settings.centroid.method == "model"
    _check(settings, latent)
    require_steps(tracks, STEPS_PER_STATE * len(kinds))
    middle = 0.1 if latent else 1.0
    centroid = choose_centroid(
        tracks, settings.centroid, layer, settings.seed, run.part(0, 0.2 * middle)
    )
    if aims_at(kinds, "centroid") or settings.distance_covariate:
        require_centroid(tracks, centroid)
    covariates = choose_covariates(
        tracks, centroid, settings.daily_cycle, settings.distance_covariate
    )
    if covariates and len(kinds) == 1:
        raise InputError(
            "Covariates act on switching, and a model with one state never switches. "
            "Add a second state, or leave the covariates out."
        )
    design, warnings = make_design(covariates, tracks, centroid)
    observations = observe(tracks, centroid, settings.site, design)
    if (observations.step > 0).sum() < STEPS_PER_STATE * len(kinds):
        raise InputError(
            f"{tracks.fixes.place} has too few steps besides the leader's, which are left out of "
            "the fit. Use longer tracks, or another centroid METHOD."
        )
    scaled, back = _standardised(observations, term_names(covariates))
    found = estimate(scaled, kinds, settings.starts, settings.seed, run.part(0.2 * middle, middle))
    layout, theta, covariance = found.layout, found.best.theta, found.uncertainty.covariance
    record = _record(found, observations, term_names(covariates))
    if latent:
        posterior = sample_centroid(
            tracks, centroid, scaled, layout, theta, found.box, settings.seed, run.part(middle, 1)
        )
        centroid, theta, covariance = posterior.centroid, posterior.theta, posterior.covariance
        observations = observe(tracks, centroid, settings.site, design)
        loglik = Likelihood(replace(observations, design=scaled.design), layout)(theta).loglik
        record = replace(
            record, loglik=loglik, converged=posterior.converged, notes=(posterior.note,)
        )
    theta, covariance = _on_own_scale(layout, theta, covariance, back)
    site = Site.of(settings.site, tracks.fixes.plane) if aims_at(kinds, "site") else None
    model = Model(
        kinds,
        layout.unpack(theta),
        tracks.interval,
        tracks.tolerance,
        centroid.settings,
        site,
        covariates,
        settings.seed,
        covariance,
        record,
        tracks.fixes.herd_field,
    )
    if not (latent and record.converged):
        warnings += record.notes
    return Analysis(model, tracks, centroid, observations, tuple(warnings))


def _check(settings: FitSettings, latent: bool) -> None:
    kinds = kinds_named(settings.states)
    if aims_at(kinds, "site") and not np.isfinite(settings.site):
        raise InputError("A state heads for a fixed site, but none is given. Set SITE to a point.")
    if latent and not aims_at(kinds, "centroid"):
        raise InputError(
            "A model-based centroid is found from the states that refer to it, and none of these "
            "do. Choose such a state, or another centroid METHOD."
        )
    if settings.starts is not None and not 1 <= settings.starts <= MOST_STARTS:
        raise InputError(
            f"STARTS is {settings.starts}. Give 1 to {MOST_STARTS}, or leave it unset."
        )


def _standardised(observations: Observations, terms: list[str]) -> tuple[Observations, Floats]:
    if observations.design is None:
        return observations, np.eye(1)
    design, back = standardise(observations.design, terms)
    return replace(observations, design=design), back


def _on_own_scale(
    layout: Layout, theta: Floats, covariance: Floats, back: Floats
) -> tuple[Floats, Floats]:
    """Undo the standardising of the covariates."""
    change, beta = np.eye(layout.size), layout.index["beta"]
    change[beta, beta] = np.kron(np.eye(layout.switches.sum()), back)
    unknown = (change != 0) @ np.isnan(np.diag(covariance))
    covariance = change @ np.nan_to_num(covariance) @ change.T
    covariance[unknown] = covariance[:, unknown] = np.nan
    return change @ theta, covariance


def _record(found: Estimate, observations: Observations, terms: list[str]) -> Record:
    step = observations.step[np.isfinite(observations.step)]
    directions = np.isfinite(observations.heading).sum()
    data = (len(step), directions, step.sum(), np.log(step[step > 0]).sum())
    labels = np.array(found.layout.labels(terms))
    notes = []
    if not found.converged:
        notes.append(
            "The fit has not converged, so do not rely on it. Try fewer states or covariates, "
            "more STARTS, or more data."
        )
    for affected, why in (
        (found.uncertainty.boundary, "the best value lies on the boundary of its range"),
        (found.uncertainty.singular, "the Hessian is singular, so the data do not determine it"),
    ):
        if affected.any():
            notes.append(f"No interval for {'; '.join(labels[affected])}: {why}.")
    return Record(
        found.best.loglik,
        bool(found.converged),
        found.starts,
        int(found.reached),
        tuple(map(float, data)),
        tuple(notes),
    )


def delta_aic(analysis: Analysis, run: Runner = SILENT) -> float | None:
    """The AIC with correlated states in place of the centroid states, less the model's own."""
    model = analysis.model
    if model.aic is None or model.record is None or not aims_at(model.kinds, "centroid"):
        return None
    kinds = tuple(KINDS["correlated"] if k.target == "centroid" else k for k in model.kinds)
    scaled, _ = _standardised(analysis.observations, term_names(model.covariates))
    found = estimate(scaled, kinds, max(model.record.starts, 4), model.seed, run)
    return 2 * found.layout.size - 2 * found.best.loglik - model.aic
