"""A fit in plain words."""

from __future__ import annotations

import numpy as np
from scipy.special import bdtrc

from ...engine.common import words
from ...engine.group.centroid import LAYER
from ...engine.hmm.fitting.compare import AIC_CAUTION
from ...engine.hmm.model.covariates import DAILY
from ...engine.hmm.model.kinds import aims_at
from ...engine.hmm.model.model import Model
from ...engine.hmm.states.residuals import autocorrelation
from ...engine.jobs.fit import Findings

CITATION = (
    "Langrock, R., Hopcraft, J.G.C., Blackwell, P.G., Goodall, V., King, R., Niu, M., Patterson, "
    "T.A., Pedersen, M.W., Skarin, A. and Schick, R.S. (2014) Modelling group dynamic animal "
    "movement. Methods in Ecology and Evolution 5, 190–199. doi:10.1111/2041-210X.12155"
)


def trust_sentences(findings: Findings, p_values: list[float]) -> list[str]:
    """Whether the fit can be trusted, given the p-values of the tests of normality."""
    model = findings.decoded.analysis.model
    sentences = [findings.attraction.group.sentence] if findings.attraction else []
    if findings.attraction and not findings.attraction.group.found:
        sentences[0] += " Do not read the centroid states as social behaviour."
    sentences += [_convergence(model), *_residual_verdict(np.array(p_values)), *_memory(findings)]
    if aims_at(model.kinds, "centroid") and model.centroid.method not in ("model", "leader"):
        source = "If the centroid was" if model.centroid.method == LAYER else "As the centroid is"
        sentences.append(
            f"{source} computed from the animals' positions, κ towards it is probably too low: "
            "by a sixth to a half in simulations. The model-based centroid (METHOD 4) removes "
            "that bias."
        )
    return sentences


def _convergence(model: Model) -> str:
    record = model.record
    if record is None:
        return "The model was not fitted to these data."
    if not record.converged:
        return "The fit has not converged, so its estimates cannot be trusted yet."
    if model.centroid.method == "model":
        return "The fit converged: two independent chains agree."
    sentence = (
        f"The fit converged, and {record.reached} of {record.starts} starts reached this optimum."
    )
    return sentence + (" Try more STARTS: there may be a better one." * (record.reached == 1))


def _residual_verdict(p_values: np.ndarray) -> list[str]:
    tests = int(np.isfinite(p_values).sum())
    rejected = int((p_values < 0.05).sum())
    if not tests:
        return []
    counts = f"{rejected} of {tests} residual series fail a test of normality"
    if not rejected or bdtrc(rejected - 1, tests, 0.05) > 0.05:
        return [f"The fitted distributions match the data: {counts}, no more than by chance."]
    return [
        f"The model misses some of the detail: {counts}, where chance explains about "
        f"{0.05 * tests:.1f}. Treat the intervals as too narrow, and consider another state."
    ]


def _memory(findings: Findings) -> list[str]:
    """A warning if the residuals are clearly autocorrelated."""
    found = []
    for series in findings.decoded.residuals:
        noise = 3.5 / np.sqrt(max(np.isfinite(series).sum(), 1))
        sizes = np.abs(autocorrelation(series))
        found += sizes[sizes > max(noise, 0.1)].tolist()
    if not found:
        return []
    covariates = findings.decoded.analysis.model.covariates
    tried = any(covariate.source == DAILY for covariate in covariates)
    remedy = "Another state" if tried else "The daily cycle as a covariate, or another state,"
    return [
        f"The residuals are autocorrelated (up to {max(found):.2f}), so the steps have a rhythm "
        f"that the model lacks, and its intervals are too narrow. {remedy} may help."
    ]


def reading_hint(model: Model) -> list[str]:
    """A caution where the names of the states would mislead."""
    steps = list(zip(model.kinds, model.parameters.mean))
    alone = min((mean for kind, mean in steps if kind.name == "correlated"), default=np.inf)
    if not any(kind.follows and mean > 1.5 * alone for kind, mean in steps):
        return []
    return [
        "Steps with the group are the longer ones here. So “Exploring” covers resting and feeding "
        "within the herd as well as straying; the distance to the centroid tells these apart."
    ]


def comparison(delta_aic: float) -> str:
    """The group model against the plain one."""
    favoured = "the group model" if delta_aic > 0 else "the plain model"
    return (
        "Against a plain model, with correlated states in place of the centroid states, "
        f"ΔAIC = {delta_aic:,.1f}, which favours {favoured}. {AIC_CAUTION}"
    )


def methods(findings: Findings) -> str:
    """A paragraph for a manuscript."""
    analysis = findings.decoded.analysis
    model, count = analysis.model, len(np.unique(analysis.tracks.animal[findings.decoded.rows]))
    states = "; ".join(f"in state {n} it {kind.behaviour}" for n, kind in enumerate(model.kinds, 1))
    parts = [
        f"We placed the fixes of {count} animal{'s' * (count != 1)} on a regular grid of "
        f"{words.duration(model.interval)}, without interpolation, and fitted a "
        f"{len(model.kinds)}-state hidden Markov model after Langrock et al. (2014), with "
        "parameters shared by all animals.",
        "Step lengths were gamma distributed"
        + (", with a point mass at zero," if model.layout.zeros else ",")
        + f" and an animal's heading was von Mises around an expected direction: {states}.",
    ]
    if model.needs_centroid:
        left_out = ", leaving each animal out of its own" * model.centroid.exclude_self
        parts.append(f"The group's centroid was the {model.centroid.label}{left_out}.")
    if model.covariates:
        names = words.quoted([covariate.name for covariate in model.covariates], 50)
        parts.append(f"Switching probabilities were a multinomial logit of {names}.")
    if model.centroid.method == "model":
        parts.append(
            "The centroid's path, a random walk with Student's t steps, was sampled together with "
            "the parameters by Markov chain Monte Carlo. Estimates and 95% intervals come from the "
            "posterior mean and covariance on the link scale."
        )
    elif model.record is not None:
        parts.append(
            f"We maximised the likelihood from {model.record.starts} starting points, and took 95% "
            "Wald intervals from the Hessian on the link scale."
        )
    parts.append(
        "States were decoded by the Viterbi algorithm, and the fit checked by forecast "
        "pseudo-residuals, using the Group Movement HMM plugin for QGIS."
    )
    return " ".join(parts)
