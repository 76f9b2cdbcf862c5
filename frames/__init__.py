"""The parts of `api`: the jobs on GeoDataFrames. Nothing in QGIS imports this."""
