"""A pytest plugin for `make versions`: it skips a test as soon as that turns to QGIS or Dask."""

import sys
from types import ModuleType

import pytest

ABSENT = "qgis qgis.core qgis.gui qgis.PyQt qgis.PyQt.QtCore qgis.PyQt.QtGui qgis.PyQt.QtWidgets"
ABSENT += " osgeo processing layers distributed"
# Parts of the plugin that cannot be imported without QGIS.
ABSENT += " grouphmm.plugin.provider grouphmm.scripts.reference"


class Absent(ModuleType):
    """A module that can be imported, and whose every use skips the test."""

    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):
            raise AttributeError(name)
        return Absent(f"{self.__name__}.{name}")

    def __call__(self, *_, **__):
        pytest.skip(f"needs {self.__name__.split('.')[0]}", allow_module_level=True)

    __iter__ = __getitem__ = __ge__ = __lt__ = __mro_entries__ = __call__


sys.modules.update({name: Absent(name) for name in ABSENT.split()})


def pytest_collection_modifyitems(items):
    for item in items:
        if {"provider", "qgis_app", "computer_zone"} & set(item.fixturenames):
            item.add_marker(pytest.mark.skip(reason="needs qgis"))
