"""Group Movement HMM: a QGIS plugin, and `grouphmm.api` for use without QGIS."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .plugin.plugin import GroupHmmPlugin

    return GroupHmmPlugin(iface)
