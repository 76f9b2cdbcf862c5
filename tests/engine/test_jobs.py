"""What holds for the jobs, whoever calls them."""

import pytest
from grouphmm.engine.common.progress import Cancelled, Runner
from grouphmm.engine.jobs import analyse, subgroups
from grouphmm.engine.simulation.herd import PRESETS, simulate_herd
from grouphmm.engine.tracks.grid import make_tracks

JOBS = {
    "subgroups": lambda tracks, run: subgroups.run_job(tracks, run=run),
    "analyse": lambda tracks, run: analyse.run_job(tracks, analyse.HerdSettings([0.25]), run),
}


@pytest.mark.parametrize("job", JOBS)
def test_the_large_tables_can_be_cancelled_while_they_are_made(job):
    pressed = []

    def look(done):
        if pressed:
            raise Cancelled

    outcome = JOBS[job](make_tracks(simulate_herd(PRESETS["A"], 4, 60).fixes()), Runner(look))
    assert len(outcome.table("fixes")) == 240
    pressed.append(True)
    for name in ("fixes", "outlines"):
        with pytest.raises(Cancelled):
            outcome.table(name)
