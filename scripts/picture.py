"""A map of some layers, with its legend and scale, as a PNG."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsRectangle,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QFont


def save_picture(project: Any, views: list[tuple[list[Any], Any]], path: Path) -> None:
    """Maps side by side. Each view is the layers, top first, and the layer to zoom to."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(120 * len(views) + 58, 124))
    for index, (layers, focus) in enumerate(views):
        view = _placed(layout, QgsLayoutItemMap(layout), 2 + 120 * index, 2)
        view.setCrs(focus.crs())
        view.attemptResize(QgsLayoutSize(118, 120))
        view.setFrameEnabled(True)
        view.setLayers(layers)
        extent = focus.extent()
        side = 1.12 * max(extent.width(), extent.height())
        view.setExtent(QgsRectangle.fromCenterAndSize(extent.center(), side * 118 / 120, side))
        scale = QgsLayoutItemScaleBar(layout)
        scale.setLinkedMap(view)
        scale.applyDefaultSize(QgsUnitTypes.DistanceUnit.DistanceKilometers)
        scale.setStyle("Line Ticks Up")
        scale.setNumberOfSegmentsLeft(0)
        scale.setUnitsPerSegment(2 * scale.unitsPerSegment())
        scale.setNumberOfSegments(1)
        _placed(layout, scale, 4 + 120 * index, 109)
    legend = QgsLayoutItemLegend(layout)
    for part, size in ((QgsLegendStyle.Style.Subgroup, 9), (QgsLegendStyle.Style.SymbolLabel, 8)):
        legend.setStyleFont(part, QFont("DejaVu Sans", size))
    legend.setSymbolHeight(2.4)
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 1.2)
    _placed(layout, legend, 120 * len(views) + 1, 0)
    QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 120).save(str(path))


def _placed(layout: QgsPrintLayout, item: Any, x: float, y: float) -> Any:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(x, y))
    return item
