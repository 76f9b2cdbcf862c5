"""Every report without QGIS, so that `make versions` draws each on old and new libraries."""

import pytest
from grouphmm import api
from grouphmm.engine.jobs import analyse
from grouphmm.ui.reports import herd

pytestmark = pytest.mark.filterwarnings("ignore::grouphmm.api.DataWarning")

REPORTS = {
    "fit": lambda tracks: api.fit(tracks).report(),
    "attraction": lambda tracks: api.test_attraction(tracks).report(),
    "subgroups": lambda tracks: api.subgroups(tracks).report(),
    "reconstruction": lambda tracks: api.reconstruct(tracks).report(),
    "check": lambda tracks: api.check_forecast(api.fit(tracks), tracks, [0.25], 3).report(),
    "herd": lambda tracks: herd.page(analyse.run_job(tracks._grid(), analyse.HerdSettings([0.25]))),
}


@pytest.mark.parametrize("name", REPORTS)
def test_the_report_is_a_whole_page_with_figures(name):
    page = REPORTS[name](api.tracks(api.simulate("A", 4, 120).fixes))
    assert "data:image/png;base64," in page
    assert page.rstrip().endswith("</html>")
