"""Styles of raw fixes and of the centroid."""

from __future__ import annotations

from itertools import islice
from statistics import median

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .. import colours
from .animation import animate, instant_of
from .symbols import categories, marker

MOST_CATEGORIES = 60
SAMPLE = 1000  # features


def animals(layer: QgsVectorLayer, interval: float | None = None) -> None:
    """Raw fixes, with a colour for each animal. Each shows for `interval`, or the usual one."""
    names = sorted(layer.uniqueValues(layer.fields().lookupField("id"), MOST_CATEGORIES + 1))
    if len(names) > MOST_CATEGORIES:
        layer.setRenderer(QgsSingleSymbolRenderer(marker(colours.DENSITY[3], 1.4)))
    else:
        hues = [QColor.fromHsvF(index * 0.382 % 1, 0.6, 0.8).name() for index in range(len(names))]
        categories(layer, "id", [(n, marker(hue, 1.4), n) for n, hue in zip(names, hues)])
    animate(layer, "time", interval=interval or _usual_interval(layer))


def _usual_interval(layer: QgsVectorLayer) -> float:
    """Seconds between the first fixes, which are in order of animal and time. Bursts are one."""
    instant, times = QgsExpression(f"epoch({instant_of(layer.fields().field('time'))})"), []
    context = QgsExpressionContext()
    for feature in islice(layer.getFeatures(), SAMPLE):
        context.setFeature(feature)
        times.append(instant.evaluate(context) or 0)
    gaps = sorted((b - a) / 1000 for a, b in zip(times, times[1:]) if b > a)
    if not gaps:
        return 3600
    return median(gap for gap in gaps if gap > gaps[len(gaps) * 19 // 20] / 50)


def centroid(layer: QgsVectorLayer, interval: float) -> None:
    """Small dark diamonds."""
    layer.setRenderer(QgsSingleSymbolRenderer(marker(colours.INK, 1.4, "white", "diamond")))
    animate(layer, "time", interval=interval)
