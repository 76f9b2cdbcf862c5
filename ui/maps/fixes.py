"""Styles of raw fixes and of the centroid."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import (
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .. import colours
from .animation import animate
from .symbols import categories, marker

if TYPE_CHECKING:  # the sample opens without SciPy
    pass

MOST_CATEGORIES = 60


def animals(layer: QgsVectorLayer, interval: float) -> None:
    """Raw fixes, with a colour for each animal."""
    names = sorted(layer.uniqueValues(layer.fields().lookupField("id"), MOST_CATEGORIES + 1))
    if len(names) > MOST_CATEGORIES:
        layer.setRenderer(QgsSingleSymbolRenderer(marker(colours.DENSITY[3], 1.4)))
    else:
        hues = [QColor.fromHsvF(index * 0.382 % 1, 0.6, 0.8).name() for index in range(len(names))]
        categories(layer, "id", [(n, marker(hue, 1.4), n) for n, hue in zip(names, hues)])
    animate(layer, "time", interval=interval)


def centroid(layer: QgsVectorLayer, interval: float) -> None:
    """Small dark diamonds."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(colours.INK, 1.4, "white", "diamond")))
    animate(layer, "time", interval=interval)
