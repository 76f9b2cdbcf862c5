"""Fit group HMM."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterPoint,
)

from ..engine.kinds import DEFAULT_STATES, KINDS, MOST_STATES
from .base import Algorithm
from .compute_centroid import CENTROID_FIELDS, write_centroid
from .layers import declare
from .layers.job import Job

if TYPE_CHECKING:
    from ..engine.analysis import FitSettings
    from ..engine.tracks import Tracks

STATE_OPTIONS = [None, *KINDS]


def _state(number: int) -> declare.Parameter:
    labels = ["Unused", *(f"{kind.label}: {kind.behaviour}" for kind in KINDS.values())]
    default = STATE_OPTIONS.index((*DEFAULT_STATES, None, None)[number - 1])
    text = "Where an animal in this state heads. States of one kind are sorted by mean step."
    return declare.choice(f"STATE_{number}", f"State {number}", text, labels, default)


class FitGroupHmm(Algorithm):
    ID = "fitgrouphmm"
    TITLE = "2. Fit group HMM"
    HELP = """Fits a hidden Markov model in which each animal switches between following the herd
    and moving alone. You give no starting values: many are tried, and the best is kept.

    Each state has its own step lengths, and a concentration κ that says how closely steps keep to
    the state's direction: 0 is not at all, 2 is clearly, 50 is within about 8 degrees.

    Read the report first. It says in plain words what the states look like, whether the animals
    really follow each other, and whether the fit can be trusted. Then pass the model to Decode
    states and Simulate forecast.

    For a single animal, choose states that need no centroid, such as Turning twice. Covariates,
    under Advanced, let the chance of switching depend on a field, the time of day, or the distance
    to the centroid."""

    def declare(self) -> list[declare.Parameter]:
        site = QgsProcessingParameterPoint("SITE", "Site", optional=True)
        states = [_state(number) for number in range(1, MOST_STATES + 1)]
        return [
            *declare.tracks(),
            *declare.centroid_method(),
            *states[:2],
            *declare.advanced(
                *states[2:],
                declare.helped(site, "The point that site states head for, such as a waterhole."),
                declare.field(
                    "COVARIATES",
                    "Covariates on switching",
                    "Numeric fields, or text fields as categories. A missing value takes the "
                    "animal's last known one.",
                    allowMultiple=True,
                ),
                declare.switch(
                    "DAILY_CYCLE",
                    "Switching follows the time of day",
                    "Adds the cosine and sine of the UTC hour as covariates.",
                ),
                declare.switch(
                    "DISTANCE_COVARIATE",
                    "Switching depends on the distance to the centroid",
                    "Adds that distance, in metres, as a covariate.",
                ),
                declare.count("STARTS", "Starts", "Unset: 3, 10, 24 or 36 for one to four states."),
                declare.seed(),
            ),
            *declare.centroid_layer(),
            declare.file_output(
                "OUTPUT_MODEL", "Fitted model", "For decoding and forecasting.", declare.MODEL_FILES
            ),
            declare.report(),
            declare.sink(
                "OUTPUT_TABLE",
                "Estimates",
                "parameter, state, to_state, term, estimate, and the 95% limits lower and upper.",
                declare.TABLE,
                made=True,
            ),
            declare.sink(
                "OUTPUT_CENTROID", "Herd centroid", CENTROID_FIELDS, declare.POINTS, False
            ),
            QgsProcessingOutputNumber("LOGLIK", "Log-likelihood"),
            QgsProcessingOutputNumber("AIC", "AIC; null with a model-based centroid"),
            QgsProcessingOutputNumber(
                "DELTA_AIC", "The plain model's AIC less this one's, or null"
            ),
            QgsProcessingOutputBoolean("CONVERGED", "Whether the fit converged"),
        ]

    def work(self, job: Job) -> None:
        from ..engine.analysis import delta_aic, fit
        from ..engine.findings import account, examine
        from ..engine.intervals import estimates_table
        from ..engine.model_file import to_json
        from ..ui.report import fit_report
        from ..ui.sentences import state_sentences
        from .layers.defaults import recent
        from .layers.reading import read_centroid, read_tracks
        from .layers.writing import write_table

        model_path, report_path = job.stage("OUTPUT_MODEL"), job.stage("OUTPUT_REPORT")
        tracks, _ = read_tracks(job, job.run.part(0, 0.2))
        job.use_threads(len(tracks.slot))
        run = job.run
        analysis = fit(
            tracks, _settings(job, tracks), read_centroid(job, tracks), run.part(0.2, 0.6)
        )
        model, summary = analysis.model, account(analysis)
        job.tell(summary)
        job.say(state_sentences(model))
        gain = delta_aic(analysis, run.part(0.6, 0.7))
        if model_path is not None:
            model_path.write_text(to_json(model), encoding="utf-8")
        if report_path is not None:
            findings = examine(analysis, summary, gain, run.part(0.7, 0.8))
            report_path.write_text(fit_report(findings, run.part(0.8, 0.97)), encoding="utf-8")
        write_table(job, "OUTPUT_TABLE", estimates_table(model), run.part(0.97, 0.98))
        if job.given("OUTPUT_CENTROID"):
            write_centroid(job, "OUTPUT_CENTROID", tracks, analysis.centroid, run.part(0.98, 1))
        if model.record is not None:
            job.results.update(LOGLIK=model.record.loglik, CONVERGED=model.record.converged)
        job.results.update(AIC=model.aic, DELTA_AIC=gain)
        recent["MODEL"] = job.results.get("OUTPUT_MODEL", "")


def _settings(job: Job, tracks: Tracks) -> FitSettings:
    from ..engine.analysis import FitSettings
    from .layers.reading import read_centroid_settings, read_site

    chosen = [job.choice(f"STATE_{n}", STATE_OPTIONS) for n in range(1, MOST_STATES + 1)]
    return FitSettings(
        states=tuple(filter(None, chosen)),
        centroid=read_centroid_settings(job),
        site=read_site(job, tracks.fixes.plane),
        starts=job.optional_count("STARTS"),
        daily_cycle=job.flag("DAILY_CYCLE"),
        distance_covariate=job.flag("DISTANCE_COVARIATE"),
        seed=job.seed,
    )
