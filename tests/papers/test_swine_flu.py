"""Expected values were computed apart from the package, with SciPy and mpmath."""

import pytest
from lessons import lesson
from pytest import approx

from epi_core import classic, data

N = 6_705_000_000


@pytest.fixture
def notebook():
    return lesson("04_swine_flu")


def test_three_ways_agree_at_the_start_values(notebook):
    for curve in (notebook.three, notebook.one, notebook.formula):
        assert curve[[1, 3]] == approx([4.468000, 262.745295], rel=1e-5)


def test_the_fit_by_tanh_and_by_the_equations(notebook):
    by_equations = notebook.best.values["beta"], notebook.best.values["rho"] / N, notebook.best.sse
    for beta, share, sse in (by_equations, (*notebook.found.x, 2 * notebook.found.cost)):
        assert beta == approx(2.92865, abs=2e-5)
        assert share == approx(0.99978547, abs=2e-7) and 1 / share == approx(1.000215, abs=1e-6)
        assert sse == approx(1552.31, abs=0.01)
    assert notebook.best.predict([120, 365]) == approx([365.03, 1201.45], rel=1e-4)


def test_the_preset_is_the_best_fit(notebook):
    run = notebook.world.preset("The best fit").frame.run
    assert run["R"][-1] == approx(classic.tanh_curve(600, 2.92865, 0.99978547 * N, N), rel=1e-3)
    assert round(run["R"][-1], -3) == 2000


def test_the_straight_line(notebook):
    assert (notebook.slope, notebook.line_sse) == approx((2.968, 1558.49), abs=0.005)


def test_the_valley_is_level(notebook):
    assert [fit["sse"] for fit in notebook.floor] == approx([1552.31] * 16, abs=0.02)
    assert classic.final_size(N / notebook.floor[-1]["B0"], N) > 2e9


def test_the_forecast_fails(notebook):
    assert data.swine_flu_later().loc[111, "deaths"] == 1799
    band = notebook.best.forecast([111])
    assert round(1799 / band.best[0]) == 5 and band.high[0] < 500


def test_deaths_do_not_determine_the_fatality_ratio(notebook):
    assert notebook.better.intervals["f"] == (1e-4, 1)


def test_a_cure_gives_logistic_growth(notebook):
    frame = notebook.cured.reset().frame
    t, by_formula = notebook.by_formula(frame)
    assert frame.run["I"][-len(t) :] == approx(by_formula, rel=1e-5)
    assert "dies out" in notebook.cured.preset("A fast cure").readout["Verdict"]


def test_a_pause_spares_most_near_the_peak(notebook):
    early, near, late = (
        notebook.distancing.preset(name).frame.run["R"][-1] for name in notebook.distancing.presets
    )
    assert near < late < early == approx(0.37137 * N, rel=1e-3)


def test_incubation_keeps_the_final_size(notebook):
    run = notebook.incubation.reset().frame.run
    assert run["R"][-1] == approx(0.37137 * N, rel=1e-4) and run["I"].max() < 0.021485 * N


def test_an_epidemic_still_running_is_not_called_over(notebook):
    assert "not the final size" in notebook.world.reset().set(B0=1.1).readout["Verdict"]
