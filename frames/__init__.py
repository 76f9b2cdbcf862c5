"""The parts of `api`: GeoDataFrames to arrays and back. Nothing in QGIS imports this."""
