"""Group Movement HMM on GeoDataFrames, without QGIS. See docs/scripting.md.

Units are those of the algorithms: intervals in minutes, horizons in days, speeds in km/h. Bad
input raises InputError. Long calls take `executor`, any `concurrent.futures` executor, and
`progress`: True for a bar, False for none, or a function of the share done.
"""

from .engine.common.errors import InputError
from .frames.attraction import Attraction, test_attraction
from .frames.centroid import centroid
from .frames.checking import ForecastCheck, check_forecast
from .frames.decoding import decode
from .frames.feedback import DataWarning
from .frames.forecasting import Forecast, forecast
from .frames.importing import read
from .frames.models import Model, compare, fit, load
from .frames.reconstruction import Reconstruction, reconstruct
from .frames.report import Report
from .frames.screening import screen
from .frames.simulating import Herd, simulate
from .frames.subgroups import Subgroups, subgroups
from .frames.tracks import Tracks, tracks

__all__ = [
    "Attraction",
    "DataWarning",
    "Forecast",
    "ForecastCheck",
    "Herd",
    "InputError",
    "Model",
    "Reconstruction",
    "Report",
    "Subgroups",
    "Tracks",
    "centroid",
    "check_forecast",
    "compare",
    "decode",
    "fit",
    "forecast",
    "load",
    "read",
    "reconstruct",
    "screen",
    "simulate",
    "subgroups",
    "test_attraction",
    "tracks",
]
