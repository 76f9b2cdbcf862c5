"""Import collar files, in QGIS: GIS files, and the plugin's own CSV output."""

import numpy as np
import processing
from exports import VENDORS
from geopandas import GeoDataFrame, points_from_xy
from layers import TEMPORARY, opened, points


def imported(path, output=TEMPORARY, **parameters):
    inputs = {"FILES": [str(path)], "OUTPUT": str(output), **parameters}
    return processing.run("grouphmm:importtracks", inputs)["OUTPUT"]


def ids(layer):
    return [feature["id"] for feature in layer.getFeatures()]


def test_a_shapefile_that_is_open_keeps_its_letters_and_its_place(provider, tmp_path):
    values = {"animal": ["Олень"] * 2, "time": ["2024-03-14 06:00", "2024-03-14 07:00"]}
    frame = GeoDataFrame(values, geometry=points_from_xy([18.25, 18.26], [66.55] * 2), crs=4326)
    # Not by the writer's own encoding, which QGIS switches off for some writers.
    frame.assign(animal="#####").to_crs(3006).to_file(tmp_path / "a.shp")
    table = tmp_path / "a.dbf"
    table.write_bytes(table.read_bytes().replace(b"#####", "Олень".encode("cp1251")))
    (tmp_path / "a.cpg").write_text("CP1251")
    assert opened(tmp_path / "a.shp").featureCount() == 2
    layer = imported(tmp_path / "a.shp")
    assert (ids(layer), layer.crs().authid()) == (values["animal"], "EPSG:4326")
    np.testing.assert_allclose(points(layer), [18.25 + 66.55j, 18.26 + 66.55j], rtol=1e-9)


def test_columns_go_by_number(provider):
    layer = imported(VENDORS / "osr_collar.csv", TIME_COLUMN="1+2+3+4+5+6", X_COLUMN=9, Y_COLUMN=8)
    assert points(layer)[0] == 18.25 + 66.55j


def test_an_id_like_a_formula_comes_back_from_a_csv_output(provider, tmp_path):
    (tmp_path / "a.csv").write_text("id,time,lon,lat\n=1+1,2024-03-14T06:00:00Z,18.25,66.55\n")
    imported(tmp_path / "a.csv", tmp_path / "b.csv")
    assert "'=1+1" in (tmp_path / "b.csv").read_text()
    assert ids(imported(tmp_path / "b.csv")) == ["=1+1"]
