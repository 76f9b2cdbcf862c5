"""The HTML reports. Plain tables and inline PNGs, so that Qt's own viewer shows them too."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader

from ..engine import words
from ..engine.arrays import spans
from ..engine.attraction import Attraction
from ..engine.covariates import term_rows
from ..engine.decode import Decoded, budget_table
from ..engine.findings import Findings
from ..engine.intervals import estimates_table
from ..engine.kinds import KINDS, state_names
from ..engine.model import Model
from ..engine.progress import SILENT, Runner
from ..engine.residuals import jarque_bera
from ..engine.summary import Summary
from . import figures, sentences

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


def _render(template: str, **values: Any) -> str:
    environment = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    environment.filters.update(number=words.number, p=_p_value)
    return environment.get_template(template).render(**values)


def _p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else words.number(value, 2)


def fit_report(findings: Findings, run: Runner = SILENT) -> str:
    """The report of a fit, as one self-contained page."""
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
    return _render(
        "fit.html",
        place=decoded.analysis.tracks.fixes.place,
        model=model,
        states=sentences.state_sentences(model) + sentences.reading_hint(model),
        trust=sentences.trust_sentences(findings, p_values),
        summary=findings.summary,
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


def attraction_report(attraction: Attraction, summary: Summary) -> str:
    """The report of the time-shift test."""
    fixes = attraction.tracks.fixes
    verdicts = [(fixes.full_name(animal), v) for animal, v in attraction.animals.items()]
    return _render(
        "attraction.html",
        place=fixes.place,
        attraction=attraction,
        verdicts=[("All together", attraction.group), *verdicts],
        picture=figures.shifts(attraction),
        summary=summary,
    )
