"""Import collar files."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterCrs

from .base import Algorithm
from .layers import declare
from .layers.job import Job

DATE_ORDERS = ("Detect", "Day first", "Month first", "Year first")
COLUMNS = {
    "ID_COLUMN": ("Animal ID column", "Unset: detected, or else the file's name."),
    "TIME_COLUMN": ("Time column", "Unset: detected. Join several with +, as in Date + Time."),
    "X_COLUMN": ("Longitude or x column", "Unset: detected."),
    "Y_COLUMN": ("Latitude or y column", "Unset: detected."),
}


class ImportTracks(Algorithm):
    ID = "importtracks"
    TITLE = "Import collar files"
    GROUP = "Data"
    HELP = """Turns one or many export files into one clean layer of fixes, with times in UTC.

    It reads Movebank, Vectronic, Lotek, Telonics, Ornitela, CatLog, i-gotU and Digitanimal
    exports, GPX, xlsx, and any table with a time and coordinates, gzipped or not. Columns,
    encodings and date formats are detected, and the log says what was chosen.

    Failed fixes are listed in a second table, with file, line and reason. If day and month cannot
    be told apart, you are asked rather than guessed at."""

    def declare(self) -> list[declare.Parameter]:
        crs = QgsProcessingParameterCrs("CRS", "CRS of the coordinates", optional=True)
        return [
            declare.files("FILES", "Export files", "A file with no ID column is one animal."),
            declare.helped(crs, "Unset: longitude and latitude (EPSG:4326)."),
            declare.time_zone(),
            *declare.advanced(
                declare.choice("DATE_ORDER", "Date order", "How to read 01/02/03.", DATE_ORDERS),
                *(declare.string(name, *texts) for name, texts in COLUMNS.items()),
            ),
            declare.sink(
                "OUTPUT", "GPS fixes", "id, time in UTC, then the files' columns.", declare.POINTS
            ),
            declare.sink(
                "OUTPUT_SKIPPED", "Skipped rows", "file, line, reason.", declare.TABLE, True
            ),
            QgsProcessingOutputNumber("FIXES", "Fixes imported"),
            QgsProcessingOutputNumber("ANIMALS", "Animals"),
            QgsProcessingOutputNumber("SKIPPED", "Rows skipped"),
        ]

    def work(self, job: Job) -> None:
        from ..collars.read import ImportOptions, read_exports
        from ..collars.results import imported_table, skipped_table
        from ..collars.times import DateOrder
        from ..engine.projection import LONLAT, Plane
        from ..ui import styles
        from .layers.geometry import crs_of
        from .layers.writing import write_table

        crs = crs_of(self.parameterAsCrs(job.parameters, "CRS", job.context))
        options = ImportOptions(
            None if crs is None else not crs.degrees,
            job.text("TIME_ZONE"),
            job.choice("DATE_ORDER", DateOrder),
            *map(job.text, COLUMNS),
        )
        imported = read_exports(job.files("FILES"), options, job.run.part(0, 0.4))
        fixes, animals, skipped = len(imported.ids), len(set(imported.ids)), len(imported.skipped)
        job.say([*imported.notes, f"Fixes: {fixes:,}. Animals: {animals:,}. Skipped: {skipped:,}."])
        job.warn(imported.warnings)
        plane = Plane(crs.definition if crs else LONLAT)
        style = partial(styles.animals, interval=3600)
        write_table(job, "OUTPUT", imported_table(imported), job.run.part(0.4, 0.95), plane, style)
        write_table(job, "OUTPUT_SKIPPED", skipped_table(imported), job.run.part(0.95, 1))
        job.results.update(FIXES=fixes, ANIMALS=animals, SKIPPED=skipped)
