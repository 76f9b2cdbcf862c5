"""A fit in plain words."""

from __future__ import annotations

import numpy as np
from scipy.special import bdtrc

from ...engine.common import words
from ...engine.group.centroid import LAYER
from ...engine.group.subgroups import herd_splits
from ...engine.hmm.fitting.compare import AIC_CAUTION
from ...engine.hmm.model.covariates import DAILY
from ...engine.hmm.model.intervals import limits
from ...engine.hmm.model.kinds import aims_at
from ...engine.hmm.model.model import Model
from ...engine.hmm.states.residuals import autocorrelation
from ...engine.jobs.fit import Findings

WIDER = 1.3
WEAK = 5.0  # κ; the model-based centroid is shown to remove the bias only below this
CITATION = (
    "Langrock, R., Hopcraft, J.G.C., Blackwell, P.G., Goodall, V., King, R., Niu, M., Patterson, "
    "T.A., Pedersen, M.W., Skarin, A. and Schick, R.S. (2014) Modelling group dynamic animal "
    "movement. Methods in Ecology and Evolution 5, 190–199. doi:10.1111/2041-210X.12155"
)


def trust_sentences(findings: Findings, p_values: list[float]) -> list[str]:
    """Whether the fit can be trusted, given the p-values of the tests of normality."""
    model = findings.decoded.analysis.model
    sentences = [findings.attraction.sentence] if findings.attraction else []
    if findings.attraction and not findings.attraction.found:
        sentences[0] += " Do not read the centroid states as social behaviour."
    sentences += [_convergence(model), *interval_sentences(model)]
    sentences += [*_residual_verdict(np.array(p_values)), *_memory(findings)]
    return sentences + _centroid_bias(findings)


def _centroid_bias(findings: Findings) -> list[str]:
    """What the centroid does to κ. The model-based one is advised only where it helps."""
    analysis = findings.decoded.analysis
    model, method = analysis.model, analysis.model.centroid.method
    kappas = [k for k, kind in zip(model.parameters.kappa, model.kinds) if kind.follows]
    if not kappas or method in ("leader", "subgroup"):
        return []
    if max(kappas) > WEAK:
        return [
            "A κ towards the centroid this high depends on how the centroid is made. Compare it "
            "only between fits that make it the same way."
        ]
    found = findings.attraction is not None and findings.attraction.found
    if method == "model" or not found or herd_splits(analysis.tracks):
        return []
    source = "If the centroid was" if method == LAYER else "As the centroid is"
    return [
        f"{source} computed from the animals' positions, κ towards it is probably too low: by a "
        "sixth to a half in simulated herds like this one, where the model-based centroid removes "
        "the bias. To use it, set “Centroid” (METHOD) to Model-based."
    ]


def interval_sentences(model: Model) -> list[str]:
    """How much wider the robust intervals of the steps and of κ are than the plain ones."""
    if model.robust is None:
        return ["The tracks are too short for robust intervals, so those given may be too narrow."]
    values = limits(model, lambda p: np.log([p.mean, p.sd, p.kappa]))
    ratios = ((values[4] - values[3]) / (values[2] - values[1])).ravel()
    if np.isnan(ratios).all():
        return []
    if (ratio := np.nanmedian(ratios)) < WIDER:
        return [
            "The robust intervals are much like the plain ones: the steps are near independent."
        ]
    return [
        f"The steps are not independent, so quote the robust intervals. They are about {ratio:.1f} "
        "times as wide as the plain ones."
    ]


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
    return sentence + (
        " Try more “Starts” (STARTS): there may be a better one." * (record.reached == 1)
    )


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
        f"{0.05 * tests:.1f}. Another state may fit better, or another “Family of step lengths” "
        "(STEP_FAMILY) or “Family of directions” (ANGLE_FAMILY)."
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
    model = findings.decoded.analysis.model
    tried = len(model.kinds) == 1 or any(c.source == DAILY for c in model.covariates)
    remedy = "Another state" if tried else "The daily cycle as a covariate, or another state,"
    return [
        f"The residuals are autocorrelated (up to {max(found):.2f}), so the steps have a rhythm "
        f"that the model lacks. {remedy} may help."
    ]


def reading_hint(model: Model) -> list[str]:
    """A caution against reading states as membership of the herd."""
    if len(model.kinds) < 2 or not aims_at(model.kinds, "centroid"):
        return []
    return [
        "States say how an animal moves, not whether it is with the others. To see who has left, "
        "use Find subgroups."
    ]


def comparison(findings: Findings) -> str | None:
    """The group model against the plain one, if they compare."""
    if findings.delta_aic is None:
        return None
    favoured = "the group model" if findings.delta_aic > 0 else "the plain model"
    return (
        "Against a plain model, whose animals keep their own heading and ignore the centroid, "
        f"ΔAIC = {findings.delta_aic:,.1f}, which favours {favoured}. {AIC_CAUTION}"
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
        f"{'the states’ ' * model.layout.random}parameters shared by all animals.",
        f"Step lengths were {model.families.step.label} distributed"
        + (", with a point mass at zero," if model.layout.zeros else ",")
        + f" and an animal's heading was {model.families.angle.label} around an expected "
        f"direction: {states}.",
    ]
    if model.needs_centroid:
        left_out = ", leaving each animal out of its own" * model.centroid.exclude_self
        parts.append(f"The group's centroid was the {model.centroid.label}{left_out}.")
    parts += _effect_methods(model)
    if model.centroid.method == "model":
        parts.append(
            "The centroid's path was a random walk with Student's t steps, of which the robust "
            "mean of the positions was a noisy proxy. It was sampled together with the parameters "
            "by Markov chain Monte Carlo. Estimates and 95% intervals come from the posterior mean "
            "and covariance on the link scale."
        )
    elif model.record is not None:
        parts.append(
            f"We maximised the likelihood from {model.record.starts} starting points, and took 95% "
            "Wald intervals from the Hessian on the link scale."
        )
    if model.robust is not None:
        parts.append(
            "Robust intervals came from a sandwich estimator whose clusters were "
            f"{model.robust.stretches} stretches of time, each with all animals, and from "
            f"Student's t with {model.robust.stretches - 1} degrees of freedom."
        )
    parts.append(
        "States were decoded by the Viterbi algorithm, and the fit checked by forecast "
        "pseudo-residuals, using the Group Movement HMM plugin for QGIS."
    )
    return " ".join(parts)


def _effect_methods(model: Model) -> list[str]:
    parts = []
    for covariates, lead in (
        (model.covariates, "Switching probabilities were a multinomial logit of"),
        (model.state_covariates, "The logarithms of each state's mean step and κ were linear in"),
    ):
        if covariates:
            parts.append(f"{lead} {words.quoted([c.name for c in covariates], 50)}.")
    if model.layout.random:
        parts.append(
            "Each animal had a normal random effect on its log odds of leaving each state, which "
            "we integrated out by adaptive Gauss-Hermite quadrature."
        )
    return parts
