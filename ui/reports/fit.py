"""The report of a fit."""

from __future__ import annotations

from ...engine.common.arrays import spans
from ...engine.common.progress import SILENT, Runner
from ...engine.hmm.model.covariates import term_rows
from ...engine.hmm.model.intervals import estimates_table
from ...engine.hmm.model.kinds import KINDS, state_names
from ...engine.hmm.model.model import Model
from ...engine.hmm.states.decode import Decoded
from ...engine.hmm.states.residuals import jarque_bera
from ...engine.hmm.states.tables import budget_table
from ...engine.jobs.fit import FitOutcome
from . import fit_figures as figures
from . import fit_sentences as sentences
from .page import render

LABELS = {
    "step_mean": "Mean step, μ (m)",
    "step_sd": "Standard deviation of steps, σ (m)",
    "zero_mass": "Share of zero steps",
    "kappa": "Concentration of headings, κ",
    "gamma": "Chance of being in state {to_state} next, γ",
    "beta": "Log odds of switching to state {to_state}, β",
    "delta": "Chance of starting in this state, δ",
    **{kind.extra.name: kind.extra.label for kind in KINDS.values() if kind.extra},
}


def page(outcome: FitOutcome, run: Runner = SILENT) -> str:
    """The report."""
    findings, run = outcome.findings(run.part(0, 0.45)), run.part(0.45, 1)
    decoded = findings.decoded
    model, animals = decoded.analysis.model, _animals(decoded)
    pictures = {}
    for done, figure in enumerate((figures.densities, figures.timeline, figures.residuals)):
        run(done / 4)
        pictures[figure.__name__] = figure(decoded)
    effects = []
    for covariate, rows in term_rows(model.covariates):
        run(0.75)
        effects.append((covariate.name, figures.covariate_effect(model, covariate, rows)))
    p_values = [test[1] for animal in animals for test in animal["tests"]]
    return render(
        "fit.html",
        outcome,
        place=decoded.analysis.tracks.fixes.place,
        model=model,
        states=outcome.notes + sentences.reading_hint(model),
        trust=sentences.trust_sentences(findings, p_values),
        estimates=_estimates(model),
        pictures=pictures,
        effects=effects,
        animals=animals,
        most_animals=figures.MOST_ANIMALS,
        comparison=None if findings.delta_aic is None else sentences.comparison(findings.delta_aic),
        methods=sentences.methods(findings),
        citation=sentences.CITATION,
    )


def _estimates(model: Model) -> list[tuple[str, list[dict]]]:
    rows = estimates_table(model).rows()
    for row in rows:
        row["label"] = LABELS[row["parameter"]].format(**row)
    return [
        (f"State {state}: {name}", [row for row in rows if row["state"] == state])
        for state, name in enumerate(state_names(model.kinds), 1)
    ]


def _animals(decoded: Decoded) -> list[dict]:
    """Each animal's time budget and its two tests of normality."""
    tracks, animals = decoded.analysis.tracks, budget_table(decoded).rows()
    for animal, own in zip(animals, spans(tracks.animal[decoded.rows])):
        rows = decoded.rows[own]
        animal["name"] = tracks.fixes.full_name(tracks.animal[rows[0]])
        animal["tests"] = [jarque_bera(series[rows]) for series in decoded.residuals]
    return animals
