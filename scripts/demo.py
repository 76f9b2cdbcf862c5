"""Runs Analyse herd on the sample, and adds a picture of its map to the folder."""

from __future__ import annotations

import sys
from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer

from ..plugin.plugin import sample_layer
from .headless import qgis
from .picture import save_picture


def demo(fixes: QgsVectorLayer, folder: Path) -> None:
    import processing

    results = processing.run("grouphmm:analyseherd", {"INPUT": fixes, "OUTPUT_FOLDER": str(folder)})
    project = QgsProject.instance()
    project.read(results["PROJECT"])  # so the picture is of what was saved
    save_picture(project, folder / "map.png")
    project.clear()


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with qgis():
        demo(sample_layer(), target)
    print(f"Open herd_map.qgz in QGIS, or look at map.png and herd_report.html, in {target}")
