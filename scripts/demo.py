"""Runs the four steps on the sample herd, and leaves a project, its layers and a map picture."""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import QgsProject, QgsRasterLayer, QgsReferencedRectangle, QgsVectorLayer

from ..plugin.plugin import sample_layer
from .headless import qgis
from .picture import save_picture

# The bundled model's outputs and their files. Layers are in the order of the legend.
OUTPUTS = {
    "decode:Fixes by state": "fixes.gpkg",
    "centroid:Herd centroid": "centroid.gpkg",
    "decode:Steps by state": "steps.gpkg",
    "forecast:Forecast contours": "contours.gpkg",
    "forecast:Forecast density": "density.tif",
    "fit:Fitted model": "model.json",
    "fit:Report": "report.html",
}


def demo(fixes: QgsVectorLayer, folder: Path) -> None:
    import processing

    folder.mkdir(parents=True, exist_ok=True)
    files = {output: str(folder / name) for output, name in OUTPUTS.items()}
    inputs = {"INPUT": fixes, "TIME_FIELD": "time", "TRAJ_ID_FIELD": "id"}
    processing.run("grouphmm:All four steps", {**inputs, **files})
    # Opened afresh, so the styles are those saved with the files.
    layers = [
        (QgsRasterLayer if path.endswith(".tif") else QgsVectorLayer)(path, output.split(":")[1])
        for output, path in list(files.items())[:5]
    ]
    points, centroid, steps, contours, density = layers
    project = QgsProject.instance()
    project.clear()
    project.setTitle(fixes.name())
    project.setCrs(density.crs())
    for layer in reversed(layers):
        project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))
    extent = QgsReferencedRectangle(contours.extent(), contours.crs())
    project.viewSettings().setDefaultViewExtent(extent)
    project.write(str(folder / "demo.qgz"))
    views = [([points, centroid, steps], points), ([contours, density], contours)]
    save_picture(project, views, folder / "map.png")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with qgis():
        demo(sample_layer(), target)
    print(f"Open demo.qgz in QGIS, or look at map.png and report.html, in {target}")
