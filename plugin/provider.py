"""The Processing provider."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms.check_attraction import CheckAttraction
from ..algorithms.compare_models import CompareModels
from ..algorithms.compute_centroid import ComputeCentroid
from ..algorithms.decode_states import DecodeStates
from ..algorithms.fit_group_hmm import FitGroupHmm
from ..algorithms.import_tracks import ImportTracks
from ..algorithms.simulate_forecast import SimulateForecast
from ..algorithms.simulate_herd import SimulateHerd

NAME = "Group Movement HMM"
FOLDER = Path(__file__).parent
CHAIN = FOLDER / "chain.model3"
ALGORITHMS = (
    ImportTracks,
    ComputeCentroid,
    FitGroupHmm,
    DecodeStates,
    SimulateForecast,
    CheckAttraction,
    CompareModels,
    SimulateHerd,
)


def load_chain() -> QgsProcessingModelAlgorithm:
    """The bundled model that chains the four steps."""
    chain = QgsProcessingModelAlgorithm()
    chain.fromFile(str(CHAIN))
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
        return ["tif", "tiff"]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        self.addAlgorithm(load_chain())
