"""A QGIS with no window, with Processing and this plugin loaded."""

import os
from contextlib import contextmanager

from grouphmm import classFactory
from qgis.core import QgsApplication, QgsProject


@contextmanager
def qgis():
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
