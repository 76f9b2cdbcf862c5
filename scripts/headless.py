"""A QGIS with no window, with Processing and this plugin loaded."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsApplication, QgsProject

from .. import classFactory


@contextmanager
def qgis() -> Iterator[None]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QgsApplication([], True)
    application.initQgis()
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = classFactory(None)
    plugin.initProcessing()
    try:
        yield
    finally:
        QgsProject.instance().clear()
        plugin.unload()
