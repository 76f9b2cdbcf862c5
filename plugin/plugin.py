"""The plugin: it registers the provider, and adds a small menu."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl

from ..ui.maps.fixes import animals
from .provider import FOLDER, NAME, Provider, load_chain

SAMPLE = FOLDER / "simulated_herd.csv"


def sample_layer() -> QgsVectorLayer:
    """The bundled herd: simulated from Table 1 of Langrock et al. (2014), in SWEREF99 TM."""
    address = QUrl.fromLocalFile(str(SAMPLE)).toString(QUrl.ComponentFormattingOption.FullyEncoded)
    source = f"{address}?xField=x&yField=y&crs=EPSG:3006"
    layer = QgsVectorLayer(source, "Sample reindeer herd (simulated)", "delimitedtext")
    animals(layer, 3600)
    return layer


class GroupHmmPlugin:
    """What `classFactory` returns. `iface` is None under `qgis_process`."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.menu: Any = None
        self.modeller: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            # The bundled model can only find its steps once their provider is registered.
            self.provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()
        self.menu = self.iface.pluginMenu().addMenu(NAME)
        self.menu.setIcon(Provider().icon())
        self.menu.addAction("Open the sample herd (simulated)").triggered.connect(self.open_sample)
        self.menu.addAction("Run all four steps…").triggered.connect(self.run_chain)
        self.menu.addAction("Open the four steps in the modeller").triggered.connect(
            self.edit_chain
        )

    def unload(self) -> None:
        if self.modeller is not None and not sip.isdeleted(self.modeller):
            self.modeller.close()
        if self.menu is not None:
            self.iface.pluginMenu().removeAction(self.menu.menuAction())
            self.menu.deleteLater()
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.menu = self.modeller = None

    def open_sample(self) -> None:
        """Add the sample to the project, and show it."""
        self.iface.setActiveLayer(QgsProject.instance().addMapLayer(sample_layer()))
        self.iface.zoomToActiveLayer()

    def run_chain(self) -> None:
        """Open the bundled model's dialog, with the likeliest layer and fields."""
        import processing

        from ..algorithms.layers.defaults import preselect

        chain = QgsApplication.processingRegistry().createAlgorithmById(
            f"grouphmm:{load_chain().name()}"
        )
        preselect(chain)
        processing.execAlgorithmDialog(chain)

    def edit_chain(self) -> None:
        """Open a copy of the bundled model, for the user to adapt and save."""
        from processing.modeler.ModelerDialog import ModelerDialog

        self.modeller = ModelerDialog.create(load_chain())
        self.modeller.show()
