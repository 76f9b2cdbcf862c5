"""Simulate herd."""

from __future__ import annotations

from functools import partial

from ..engine.choices import PRESET_LABELS
from .base import Algorithm
from .layers import declare
from .layers.job import Job


class SimulateHerd(Algorithm):
    ID = "simulateherd"
    TITLE = "Simulate herd"
    GROUP = "Data"
    HELP = """Makes up a herd whose true states, centroid and parameters are known.

    Use it to learn the method, or to ask how many collars a study needs: simulate from a model
    like your animals with 5, 10 and 20 collars, fit each, and compare the intervals.

    The presets are those of Langrock et al. (2014). The simulated herd is placed in northern
    Sweden (EPSG:3006), with hourly fixes or the model's own interval."""

    def declare(self) -> list[declare.Parameter]:
        return [
            declare.choice("PRESET", "Preset", "A herd from the paper.", PRESET_LABELS.values()),
            declare.model_file(
                "MODEL",
                "Or a fitted model",
                "Replaces the preset. The centroid then wanders at a pace that the animals can "
                "follow, any site is moved to the start, and field covariates are at their means.",
            ),
            declare.count("ANIMALS", "Animals", "Unset: 20, or 11 for the reindeer."),
            declare.count("FIXES", "Fixes for each animal", "Unset: 250, or 225 for the reindeer."),
            *declare.advanced(
                declare.number(
                    "PERSISTENCE",
                    "Chance of staying in state 1",
                    "Overrides γ₁₁. The paper's text has 0.95, and its appendix 0.99.",
                ),
                declare.seed(),
            ),
            declare.sink("OUTPUT", "Simulated herd", "id, time, true_state.", declare.POINTS),
            declare.sink("OUTPUT_CENTROID", "Simulated centroid", "time.", declare.POINTS, True),
            declare.file_output(
                "OUTPUT_MODEL",
                "True model",
                "The model behind the herd.",
                declare.MODEL_FILES,
                False,
            ),
        ]

    def work(self, job: Job) -> None:
        from ..engine.herd import CRS, PRESETS, preset_of, simulate_herd
        from ..engine.model_file import load_model, to_json
        from ..engine.projection import Plane
        from ..ui import styles
        from .layers.geometry import transformer
        from .layers.writing import write_table

        run, model_path = job.run, job.stage("OUTPUT_MODEL")
        preset = PRESETS[job.choice("PRESET", PRESET_LABELS)]
        if job.given("MODEL"):
            preset = preset_of(load_model(job.files("MODEL")[0]))
        plane = Plane(CRS, CRS, transformer(job.context.transformContext()))
        sizes = job.optional_count("ANIMALS"), job.optional_count("FIXES")
        persistence = job.number("PERSISTENCE")
        herd = simulate_herd(preset, *sizes, persistence, job.seed, plane, run.part(0, 0.5))
        interval = herd.model.interval
        style = partial(styles.animals, interval=interval)
        write_table(job, "OUTPUT", herd.table(), run.part(0.5, 0.95), plane, style)
        style = partial(styles.centroid, interval=interval)
        write_table(job, "OUTPUT_CENTROID", herd.centroid_table(), run.part(0.95, 1), plane, style)
        if model_path is not None:
            model_path.write_text(to_json(herd.model), encoding="utf-8")
