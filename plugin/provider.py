"""The Processing provider."""

from __future__ import annotations

from pathlib import Path
from pkgutil import iter_modules
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import algorithms
from ..algorithms.base import Algorithm
from ..algorithms.layers.versions import FORMAT_PAIR
from ..ui import manual

NAME = "Group Movement HMM"
FOLDER = Path(__file__).parent
RASTER_EXTENSIONS = ("tif", "tiff")
CHAIN = FOLDER / "chain.model3"
for _module in iter_modules(algorithms.__path__):
    __import__(f"{algorithms.__name__}.{_module.name}")
ALGORITHMS = tuple(Algorithm.__subclasses__())


def load_chain() -> QgsProcessingModelAlgorithm:
    """The bundled model that chains the four steps."""
    chain = QgsProcessingModelAlgorithm()
    chain.fromFile(str(CHAIN))
    chain.setHelpContent({**chain.helpContent(), "HELP_URL": manual.address(chain.name())})
    return chain


class Provider(QgsProcessingProvider):
    """Lists the algorithms in the toolbox."""

    def id(self) -> str:
        return "grouphmm"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(FOLDER / "icon.svg")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(RASTER_EXTENSIONS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """QGIS 4 asks this instead."""
        return [FORMAT_PAIR("GTiff", extension) for extension in RASTER_EXTENSIONS]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        self.addAlgorithm(load_chain())
