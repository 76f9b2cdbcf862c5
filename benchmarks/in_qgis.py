"""The chain through QGIS, against a bare Python loop that copies the same layer."""

import time

from qgis.core import QgsProcessingContext, QgsVectorFileWriter, QgsVectorLayer

from ..scripts.headless import qgis

REPEATS = 3


def _copy(source, target):
    layer, options = QgsVectorLayer(source), QgsVectorFileWriter.SaveVectorOptions()
    writer = QgsVectorFileWriter.create(
        target,
        layer.fields(),
        layer.wkbType(),
        layer.crs(),
        QgsProcessingContext().transformContext(),
        options,
    )
    for feature in layer.getFeatures():
        writer.addFeature(feature)


def chain(folder, fixes):
    """Median wall seconds of the copy and of each algorithm, GeoPackage to GeoPackage."""
    with qgis():
        import processing

        source, model = str(folder / "herd.gpkg"), str(folder / "model.json")
        processing.run("grouphmm:simulateherd", {"FIXES": fixes // 20, "OUTPUT": source})
        tracks = {"INPUT": source, "TIME_FIELD": "time", "TRAJ_ID_FIELD": "id"}
        fitting = {**tracks, "OUTPUT_MODEL": model, "OUTPUT_REPORT": str(folder / "report.html")}
        decoding = {**tracks, "MODEL": model}
        steps = {
            "copy": lambda path: _copy(source, path),
            "fit": lambda path: processing.run("grouphmm:fitgrouphmm", fitting),
            "decode": lambda path: processing.run(
                "grouphmm:decodestates", {**decoding, "OUTPUT": path}
            ),
        }
        seconds = {name: [] for name in steps}
        for repeat in range(REPEATS):
            for name, step in steps.items():
                began = time.perf_counter()
                step(str(folder / f"{name}{repeat}.gpkg"))
                seconds[name].append(time.perf_counter() - began)
    return {name: sorted(times)[REPEATS // 2] for name, times in seconds.items()}
