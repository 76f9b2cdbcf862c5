"""Simulate forecast."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterRasterDestination

from ..engine.choices import DEFAULT_HORIZONS, FORECAST_STARTS, MOTIONS
from ..engine.errors import InputError
from ..engine.projection import Plane
from .base import Algorithm
from .layers import declare
from .layers.job import Job

if TYPE_CHECKING:
    from ..engine.forecast import Forecast, ForecastSettings


class SimulateForecast(Algorithm):
    ID = "simulateforecast"
    TITLE = "4. Simulate forecast"
    HELP = """Simulates every animal onwards from its last fix, many times over, and maps where the
    herd is likely to be.

    The raster has a band for each horizon, and shows the longest. The contours hold 50% and 95% of
    the probability at each horizon.

    The animals follow a simulated centroid. By default it moves on as it has so far; you can also
    send it straight, along a line that you have drawn, or hold it still. You are warned if it moves
    faster than the herd can follow.

    The model knows nothing of coasts, fences or seasons. Do not look much further ahead than the
    time for which the herd was tracked."""

    def declare(self) -> list[declare.Parameter]:
        density = QgsProcessingParameterRasterDestination("OUTPUT_DENSITY", "Forecast density")
        return [
            *declare.tracks(),
            declare.fitted_model(),
            declare.string(
                "HORIZONS",
                "Days ahead",
                "One or more numbers with commas between them, such as 9.4, 50, 200.",
                ", ".join(f"{days:g}" for days in DEFAULT_HORIZONS),
            ),
            declare.choice(
                "CENTROID_MOTION",
                "How the centroid moves",
                "Bearing, speed and route are under Advanced.",
                MOTIONS.values(),
            ),
            *declare.advanced(
                declare.number(
                    "BEARING",
                    "Bearing (degrees from north)",
                    "For a straight centroid. Unset: its mean bearing so far.",
                ),
                declare.number(
                    "SPEED",
                    "Speed (km/h)",
                    "Unset: a straight centroid keeps its net speed so far, and one on a route "
                    "arrives at the last horizon.",
                ),
                declare.layer(
                    "ROUTE",
                    "Route",
                    "One line. The centroid goes to its start, follows it, and halts at its end.",
                    declare.LINES,
                ),
                declare.model_file(
                    "CENTROID_MODEL",
                    "Model of the centroid",
                    "A model fitted to the centroid layer as one track. Unset: one is fitted here.",
                ),
                declare.count("REPLICATES", "Replicates", "Simulated paths for each animal.", 50),
                declare.choice(
                    "START",
                    "Start from",
                    "Starting at the first fix lets you compare the forecast with what happened.",
                    FORECAST_STARTS.values(),
                ),
                declare.number("CELL_SIZE", "Cell size (metres)", "Unset: chosen to suit."),
                declare.seed(),
            ),
            *declare.centroid_layer(),
            declare.helped(
                density, "A GeoTIFF in a metric CRS: probability per km², a band for each horizon."
            ),
            declare.sink(
                "OUTPUT_CONTOURS",
                "Forecast contours",
                "Polygons: horizon (days), level (50 or 95), area_km2.",
                declare.POLYGONS,
                made=True,
            ),
            declare.sink(
                "OUTPUT",
                "Forecast positions",
                "id, group, replicate, horizon, time.",
                declare.POINTS,
                made=False,
            ),
            declare.sink(
                "OUTPUT_PATHS",
                "Forecast paths",
                "Every simulated path: id, group, replicate. It can be large.",
                declare.LINES,
                made=False,
            ),
        ]

    def work(self, job: Job) -> None:
        from ..engine.findings import account
        from ..engine.forecast import forecast
        from ..engine.model_file import load_model
        from ..ui import styles
        from .layers.geometry import qgis_crs, wkt
        from .layers.raster import write_density
        from .layers.reading import read_centroid, read_tracks
        from .layers.writing import write_table

        raster = job.stage("OUTPUT_DENSITY")
        if raster is None or raster.suffix.lower() not in (".tif", ".tiff"):
            raise InputError("OUTPUT_DENSITY is written as a GeoTIFF. End its name with .tif.")
        model = load_model(job.files("MODEL")[0])
        tracks, _ = read_tracks(job, job.run.part(0, 0.1), model)
        plane, settings = tracks.fixes.plane, _settings(job, tracks.fixes.plane)
        job.use_threads(max(len(tracks.slot), 5 * len(tracks.fixes.names) * settings.replicates))
        run = job.run
        result = forecast(model, tracks, settings, read_centroid(job, tracks), run.part(0.1, 0.8))
        job.tell(account(result.analysis))
        job.say(result.notes)
        job.warn(result.warnings)
        names = [styles.days(horizon) for horizon in result.horizons]
        write_density(raster, result.bands, names, wkt(qgis_crs(plane.working)))
        peak = float(result.bands[-1].values.max())
        job.styles["OUTPUT_DENSITY"] = partial(styles.density, peak=peak)
        if job.given("OUTPUT_CONTOURS"):
            _write_contours(job, result, plane)
        if job.given("OUTPUT"):
            style = partial(styles.positions, horizons=result.horizons, interval=model.interval)
            write_table(job, "OUTPUT", result.points_table(), run.part(0.9, 0.95), plane, style)
        if settings.paths:
            paths = result.paths_table()
            write_table(job, "OUTPUT_PATHS", paths, run.part(0.95, 1), plane, styles.paths)


def _settings(job: Job, plane: Plane) -> ForecastSettings:
    from ..engine.forecast import ForecastSettings, parse_horizons
    from ..engine.model_file import load_model
    from ..engine.motion import MotionSettings
    from .layers.reading import read_route

    motion = MotionSettings(
        job.choice("CENTROID_MOTION", MOTIONS),
        job.number("BEARING"),
        job.number("SPEED"),
        read_route(job, plane),
        next(map(load_model, job.files("CENTROID_MODEL")), None),
    )
    return ForecastSettings(
        parse_horizons(job.text("HORIZONS")),
        job.count("REPLICATES"),
        job.choice("START", FORECAST_STARTS),
        motion,
        job.number("CELL_SIZE") or None,
        job.given("OUTPUT_PATHS"),
        job.seed,
    )


def _write_contours(job: Job, result: Forecast, plane: Plane) -> None:
    from ..ui import styles
    from .layers.geometry import enclosed
    from .layers.raster import contour_rings
    from .layers.writing import write_table

    table, rings = result.contours(contour_rings)
    style = partial(styles.contours, horizons=result.horizons)
    polygons = [enclosed(own) for own in rings]
    write_table(job, "OUTPUT_CONTOURS", table, job.run.part(0.8, 0.9), plane, style, polygons)
