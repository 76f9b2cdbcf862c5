"""The symbols that the styles share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsVectorLayer,
)

if TYPE_CHECKING:  # the sample opens without SciPy
    pass

column = QgsExpression.quotedColumnRef


def marker(colour: str, size: float, outline: str = "0,0,0,70", shape: str = "circle") -> Any:
    """A point symbol; `size` is in millimetres."""
    settings = {"name": shape, "color": colour, "size": str(size), "outline_color": outline}
    return QgsMarkerSymbol.createSimple({**settings, "outline_width": "0.1"})


def line(colour: str, width: float) -> Any:
    """A line symbol; `width` is in millimetres."""
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "capstyle": "round"})


def categories(layer: QgsVectorLayer, field: str, looks: list[tuple[Any, Any, str]]) -> None:
    """Draw a layer by a field, given each value with its symbol and label."""
    items = [QgsRendererCategory(*look) for look in looks]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, items))
