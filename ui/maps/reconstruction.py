"""The style of reconstructed positions."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProperty,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .. import colours
from .animation import animate
from .symbols import categories, column, marker

AT_FIX, WITH_COMPANIONS, ALONE = "#8d98a3", colours.DENSITY[3], "#d9730d"


def positions(layer: QgsVectorLayer, interval: float) -> None:
    """Solid dots where there was a fix; elsewhere open rings, within their 95% circle."""
    looks = [
        ("fix", marker(AT_FIX, 1.2), "At a fix"),
        ("companions", _estimated(WITH_COMPANIONS), "Estimated with companions"),
        ("alone", _estimated(ALONE), "Estimated from its own fixes"),
    ]
    categories(layer, "source", looks)
    layer.renderer().setUsingSymbolLevels(True)
    animate(layer, "time", interval=interval)


def _estimated(colour: str) -> Any:
    symbol, faint = marker("white", 1.6, colour), QColor(colour)
    symbol.symbolLayer(0).setStrokeWidth(0.35)
    circle = symbol.symbolLayer(0).clone()
    faint.setAlpha(100)
    circle.setStrokeColor(faint)
    circle.setStrokeWidth(0.1)
    circle.setFillColor(QColor(0, 0, 0, 0))
    circle.setSize(0)  # in the legend
    circle.setSizeUnit(QgsUnitTypes.RenderUnit.RenderMetersInMapUnits)
    size = QgsProperty.fromExpression(f"2 * {column('radius95')}")
    circle.setDataDefinedProperty(QgsSymbolLayer.Property.PropertySize, size)
    symbol.symbolLayer(0).setRenderingPass(1)  # above the fixes, which are many more
    symbol.insertSymbolLayer(0, circle)
    return symbol
