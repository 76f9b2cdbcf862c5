"""The ways in, as a new user takes them: the ZIP in a clean profile, and no checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from grouphmm.plugin.provider import ALGORITHMS
from layers import opened, rendered
from qgis.core import QgsRasterLayer
from support import ROOT, examples, shared

SYSTEM_PYTHON = os.path.realpath(sys.executable)
SAMPLE = ROOT / "plugin/simulated_herd.csv"


@pytest.fixture
def archive(tmp_path):
    subprocess.run(
        [sys.executable, ROOT / "scripts/package.py", tmp_path / "grouphmm.zip"], check=True
    )
    return tmp_path / "grouphmm.zip"


def as_new_user(command, home, **more):
    """Run a command with an empty home, and with no sight of the checkout or its environment."""
    kept = {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS")}
    environment = {"HOME": str(home), "PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", **kept}
    environment.update({"QT_QPA_PLATFORM": "offscreen", "XDG_RUNTIME_DIR": str(home), **more})
    done = subprocess.run(
        command, env=environment, cwd=home, capture_output=True, text=True, timeout=400
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def sources(*packages):
    paths = (path for package in packages for path in (ROOT / package).rglob("*"))
    return {path.relative_to(ROOT).as_posix() for path in paths if path.suffix in (".py", ".html")}


def test_the_wheel_holds_every_package_that_api_needs(tmp_path):
    copy = shutil.copytree(ROOT, tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "demo"))
    build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, copy]
    subprocess.run(build, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = {name.removeprefix("grouphmm/") for name in wheel.namelist()}
    assert {"api.py", *sources("collars", "engine", "frames", "ui/reports")} <= names
    assert not [name for name in names if name.startswith(("tests", "algorithms", "benchmarks"))]


def test_the_zip_holds_the_plugin_and_nothing_for_developers(archive):
    with zipfile.ZipFile(archive) as opened_zip:
        names = {name.removeprefix("grouphmm/") for name in opened_zip.namelist()}
    assert {
        "metadata.txt",
        "LICENSE",
        "plugin/icon.svg",
        "plugin/chain.model3",
        "ui/reports/fit.html",
    } <= names
    assert sources("algorithms", "collars", "engine", "frames", "plugin", "ui") <= names
    assert not [name for name in names if name.startswith(("tests", "scripts", "benchmarks", "."))]


@pytest.fixture
def program(archive, tmp_path):
    """`qgis_process`, for a new user who has unpacked the ZIP."""
    shutil.unpack_archive(
        archive, tmp_path / ".local/share/QGIS/QGIS3/profiles/default/python/plugins"
    )
    # Debian 12's wrapper passes a flag that its own binary rejects.
    return shutil.which("qgis_process.bin") or "qgis_process"


def test_the_manuals_shell_example(program, tmp_path, qgis_app):
    (script,) = examples("docs/scripting.md", "sh")
    as_new_user(["sh", "-ec", script.replace("qgis_process", program)], tmp_path)
    assert opened(tmp_path / "states.gpkg").featureCount() == 2000
    assert opened(f"{tmp_path}/today/herd_layers.gpkg|layername=fixes").featureCount() == 2000
    assert (tmp_path / "today/herd_map.qgz").exists()


def test_a_scheduled_run_takes_several_files_and_says_if_it_fails(program, tmp_path):
    as_new_user([program, "plugins", "enable", "grouphmm"], tmp_path)
    for name in "ab":
        rows = [f"{name},2024-01-31 1{hour}:00,17.4{hour},67.4" for hour in range(3)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["id,time,lon,lat", *rows]))
    command = [program, "--json", "run", "grouphmm:analyseherd", "--", "OUTPUT_FOLDER=today"]
    printed = as_new_user([*command, "FILES=a.csv", "FILES=b.csv"], tmp_path)
    assert json.loads(printed[printed.index("{") :])["results"]["ANIMALS"] == 2
    with pytest.raises(AssertionError, match="gone.csv"):
        as_new_user([*command, "FILES=gone.csv"], tmp_path)


@pytest.mark.parametrize("real", [False, True])
def test_the_chain_through_qgis_process(real, program, tmp_path, qgis_app):
    as_new_user([program, "plugins", "enable", "grouphmm"], tmp_path)
    path, crs = (shared("data/herds/reindeer.csv"), 25833) if real else (SAMPLE, 3006)
    source = f"delimitedtext://{path.as_uri()}?xField=x&yField=y&crs=EPSG:{crs}"
    tracks = [f"INPUT={source}", "TIME_FIELD=time", "TRAJ_ID_FIELD=id"]
    for algorithm, *parameters in (
        ("computecentroid", "OUTPUT=centroid.gpkg"),
        ("fitgrouphmm", "CENTROID=centroid.gpkg", "OUTPUT_MODEL=model.json"),
        ("decodestates", "CENTROID=centroid.gpkg", "MODEL=model.json", "OUTPUT=fixes.gpkg"),
        ("simulateforecast", "MODEL=model.json", "OUTPUT_DENSITY=density.tif"),
        (
            "All four steps",
            "decode:Fixes by state=chained.gpkg",
            "fit:Fitted model=chained.json",
            "centroid:Herd centroid=TEMPORARY_OUTPUT",
            "forecast:Forecast density=chained.tif",
        ),
    ):
        as_new_user([program, "run", f"grouphmm:{algorithm}", "--", *tracks, *parameters], tmp_path)
    for name in ("fixes.gpkg", "chained.gpkg"):
        assert opened(tmp_path / name).renderer().type() == "graduatedSymbol"
    for name in ("density.tif", "chained.tif"):
        raster = QgsRasterLayer(str(tmp_path / name))
        assert raster.renderer().type() == "singlebandpseudocolor"
        assert rendered(raster)[2, 2].tolist() == [255, 255, 255]


WITHOUT = """
import sys
sys.modules.update(dict.fromkeys(sys.argv[1:]))
sys.path += [".", "/usr/share/qgis/python/plugins"]
from qgis.core import QgsApplication, QgsProcessingException
application = QgsApplication([], False)
application.initQgis()
import processing, renamed
plugin = renamed.classFactory(None)
plugin.initProcessing()
assert renamed.plugin.plugin.sample_layer().isValid()
plugin.provider.algorithm("fitgrouphmm").create().createCustomParametersWidget()
def run(name, output="OUTPUT", **parameters):
    print(name)
    return processing.run("grouphmm:" + name, {output: "TEMPORARY_OUTPUT", **parameters})[output]
try:
    run("simulateherd", FIXES=60)
    fixes = run("importtracks", FILES=["renamed/plugin/simulated_herd.csv"], CRS="EPSG:3006")
    tracks = {"INPUT": fixes, "TIME_FIELD": "time", "TRAJ_ID_FIELD": "id"}
    run("computecentroid", **tracks)
    run("testattraction", **tracks, OUTPUT_REPORT="TEMPORARY_OUTPUT")
    model = run("fitgrouphmm", "OUTPUT_MODEL", **tracks, OUTPUT_REPORT="TEMPORARY_OUTPUT")
    run("decodestates", **tracks, MODEL=model)
    run("simulateforecast", "OUTPUT_DENSITY", **tracks, MODEL=model, OUTPUT_CONTOURS="memory:")
    print(run("comparemodels", MODELS=[model]).featureCount(), "model compared")
except QgsProcessingException as error:
    print(len(plugin.provider.algorithms()), "algorithms:", error)
sys.stdout.flush()
import os
os._exit(0)
"""


@pytest.mark.parametrize(
    ("hidden", "said"),
    [
        (["scipy"], " algorithms: Group Movement HMM needs SciPy"),
        (["matplotlib"], "sudo apt install python3-matplotlib"),
        (["pandas", "geopandas", "pyproj", "shapely"], "1 model compared"),
    ],
)
def test_with_libraries_hidden_and_under_another_folder_name(hidden, said, archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    (tmp_path / "grouphmm").rename(tmp_path / "renamed")
    assert said in as_new_user([SYSTEM_PYTHON, "-c", WITHOUT, *hidden], tmp_path)


def in_the_window(scene, tmp_path):
    """What a scene of window.py saw."""
    # A profile that asks nothing of the network.
    settings = tmp_path / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\nhttpsfeedqgisorg\\disabled=true\n"
        "[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
        "[plugin-manager]\nautomatically-check-for-updates=false\n"
    )
    window = [
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1500x1000x24",
        "qgis",
        "--nologo",
        "--noversioncheck",
    ]
    options = ["--profiles-path", tmp_path, "--code", ROOT / "tests/plugin/window.py"]
    more = {"QT_QPA_PLATFORM": "xcb", "GROUPHMM_WINDOW": str(tmp_path), "GROUPHMM_SCENE": scene}
    as_new_user(window + options, tmp_path, **more)
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    return seen


def test_longitude_and_latitude_still_work_after_a_pause(archive, tmp_path):
    shutil.copy(shared("data/herds/sheep.csv"), tmp_path)
    seen = in_the_window("degrees_after_a_pause", tmp_path)
    assert seen["decoded"] == 24_041, seen["decodestates log"]
    assert seen["can be drawn"]["Forecast density"]
    assert all(seen["can be drawn"].values())


def test_from_a_file_to_the_map_in_six_clicks(archive, tmp_path):
    shutil.copy(shared("data/herds/sheep.csv"), tmp_path / "herd.csv")
    seen = in_the_window("file_to_map", tmp_path)
    assert (seen["menu"][0], seen["menu"][1], seen["menu"][-1]) == (
        "Analyse herd…",
        "Import collar files…",
        "Help",
    )
    assert seen["clicks"] == 5 and "Open the report" in seen["buttons"]
    assert seen["results"]["OUTPUT_FOLDER"] == str(tmp_path / "Herd analysis 1")
    assert seen["map"] == seen["reopened"] == {**seen["playing"], "filtered": False}
    assert seen["map"]["groups"] == ["Herd analysis: herd.csv"]
    assert len(seen["map"]["shown"]) == 5 and seen["map"]["valid"]
    assert seen["map"]["in view"] > 0.9 and seen["map"]["frame seconds"] == 1800
    assert seen["playing"]["filtered"] and not seen["filtered afterwards"]


def test_the_real_window(archive, tmp_path):
    (tmp_path / "collar.csv").write_text("time,lon,lat\n2024-01-31 10:00,17.4,67.4\n")
    seen = in_the_window("visit", tmp_path)
    assert seen["installed"] == seen["reloaded"] == {"menus": 1, "algorithms": len(ALGORITHMS) + 1}
    assert seen["unloaded"] == {"menus": 0, "algorithms": 0}
    assert seen["fitgrouphmm"]["CONVERGED"] == "True"
    assert seen["importtracks"]["FIXES"] == "1"
    assert {"Attraction by animal", "Models by AIC", "Simulated herd", "Estimates"} <= set(
        seen["layers"]
    )
    for layers in (seen["layers"], seen["chain layers"]):
        assert layers["Fixes by state"] == "graduatedSymbol"
        assert layers["Forecast density"] == "singlebandpseudocolor"
    assert seen["modeller"] == ["centroid", "decode", "fit", "forecast"]
    assert seen["batch"] == [True, True]
