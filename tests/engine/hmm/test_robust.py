"""Robust intervals: against the jackknife, a sandwich by hand, and simulated truth."""

import numpy as np
import pytest
from grouphmm.benchmarks import extensions, runs
from grouphmm.engine.hmm.fitting.fit import FitSettings, fit
from grouphmm.engine.hmm.fitting.robust import stretches
from grouphmm.engine.hmm.model.intervals import estimates_table
from grouphmm.engine.tracks.grid import make_tracks
from support import fixes_of, herd, shared, tracks_of

ONE_STATE = FitSettings(("correlated",))
pytestmark = pytest.mark.filterwarnings("ignore::grouphmm.api.DataWarning")


@pytest.mark.parametrize("name", ["caribou", "reindeer", "sheep"])
def test_robust_errors_agree_with_the_jackknife_on_real_herds(name):
    shared(f"data/herds/{name}.csv")
    plain, robust = extensions.error_ratios(fit(extensions.real_tracks(name), FitSettings()))
    assert np.median(plain) < 0.6
    assert 0.7 < np.median(robust) < 1.5


def test_robust_intervals_cover_where_herd_mates_share_their_noise():
    found = runs.repeat(extensions.coverage_run, (0.8, 10), 30)
    assert found["wald"].mean() < 0.75
    assert 0.9 <= found["robust"].mean() <= 0.98


def test_one_states_mean_step_has_the_clustered_error_of_a_mean():
    analysis = fit(tracks_of(herd().z), ONE_STATE)
    step = analysis.observations.step
    stretch = stretches(analysis.tracks, analysis.observations)
    sums = np.bincount(stretch, np.nan_to_num(step / np.nanmean(step) - 1))
    by_hand = np.sqrt(11 / 10 * (sums**2).sum()) / np.isfinite(step).sum()
    assert analysis.model.robust.stretches == len(sums) == 11
    assert np.sqrt(analysis.model.robust.covariance[0, 0]) == pytest.approx(by_hand, rel=1e-3)


def test_copies_of_an_animal_narrow_only_the_plain_intervals():
    z = herd().z[:1]
    one, nine = (fit(tracks_of(np.repeat(z, n, axis=0)), ONE_STATE).model for n in (1, 9))
    np.testing.assert_allclose(np.diag(one.covariance), 9 * np.diag(nine.covariance), rtol=1e-2)
    np.testing.assert_allclose(one.robust.covariance, nine.robust.covariance, rtol=2e-2)


def test_stretches_are_shared_by_all_animals_and_ignore_a_stray_date():
    z = herd().z[:2]
    hours = np.append(np.arange(120), np.arange(120) + 30.0)
    hours[0] = -400_000
    analysis = fit(make_tracks(fixes_of(z.ravel(), hours, [0] * 120 + [1] * 120)), ONE_STATE)
    stretch, slot = stretches(analysis.tracks, analysis.observations), analysis.tracks.slot
    assert (np.diff(stretch[np.lexsort((-stretch, slot))]) >= 0).all()
    assert np.ptp(np.bincount(stretch, np.isfinite(analysis.observations.step))) <= 2


def test_tracks_of_a_few_fixes_have_no_robust_intervals():
    table = estimates_table(fit(tracks_of(herd().z[:, :5]), ONE_STATE).model).columns
    assert np.isnan(table["robust_lower"]).all()
    assert np.isfinite(table["lower"][0])


def sex_effect(paces):
    z = herd().z[: len(paces)] * np.array(paces)[:, None]
    sex = np.repeat(["f", "m"], z.size // 2).tolist()
    settings = FitSettings(("correlated",), state_covariates=("sex",))
    rows = estimates_table(fit(tracks_of(z, covariates={"sex": sex}), settings).model).rows()
    return next(row for row in rows if row["parameter"] == "step_effect")


def test_one_fast_male_is_no_effect_of_sex():
    row = sex_effect([1, 1, 1, 1, 1, 1, 1, 4])
    assert row["robust_lower"] < 0 < row["lower"]
    assert sex_effect([1, 1, 1, 1, 2, 2, 2, 2])["robust_lower"] > 0
    assert np.isnan(sex_effect([1, 2])["robust_lower"])
