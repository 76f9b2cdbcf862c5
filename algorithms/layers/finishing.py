"""What is done to output layers once they are closed: zones and styles."""

from __future__ import annotations

from typing import Any

from osgeo import ogr
from qgis.core import QgsProcessingUtils, QgsProviderRegistry, QgsVectorLayer

from .call import Call
from .stamps import sql_name
from .versions import SAVE_STYLE


def mark_utc(call: Call) -> None:
    """QGIS 3.22 writes UTC times to a GeoPackage without their Z, so TIME_ZONE would shift them."""
    for name, fields in call.utc_fields.items():
        parts = QgsProviderRegistry.instance().decodeUri("ogr", call.results[name])
        if not fields or not str(parts.get("path")).lower().endswith(".gpkg"):
            continue
        dataset = ogr.Open(parts["path"], update=1)
        table = sql_name(parts.get("layerName") or dataset.GetLayer(0).GetName())
        for column in map(sql_name, fields):
            dataset.ExecuteSQL(
                f"UPDATE {table} SET {column} = {column} || 'Z' WHERE {column} NOT LIKE '%Z'"
            )


def apply_styles(call: Call, context: Any) -> None:
    """Style each output, and save that as its file's default.

    Processing hands the context's own layer object to the project or to a parent model, so the
    style goes with it. A post-processor would be lost in both a model and `qgis_process`.
    """
    for name, style in call.styles.items():
        layer = QgsProcessingUtils.mapLayerFromString(call.results[name], context)
        if layer is None:
            continue
        style(layer)
        if isinstance(layer, QgsVectorLayer) and layer.storageType() == "GPKG":
            getattr(layer, SAVE_STYLE)(name.lower(), "Group Movement HMM", True, "")
        elif layer.providerType() in ("ogr", "gdal"):
            layer.saveNamedStyle(layer.styleURI())
