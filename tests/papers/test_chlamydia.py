"""Expected values are the paper's or the agency's, or were computed apart from the package."""

import numpy as np
import pytest
from lessons import lesson
from pytest import approx
from scipy.optimize import brentq

from epi_core import classic, data, equilibria, models

N = 4_500_000


@pytest.fixture
def notebook():
    return lesson("03_chlamydia")


def test_from_r_and_K_to_the_biology(notebook):
    assert notebook.biology(0.1621, 994_270) == approx(
        [1.283613, 0.733654, 0.571554, 1.7496], rel=1e-5
    )


@pytest.mark.parametrize(
    "year, rise, reported", [(2005, 34_295, 33_060), (2009, 40_000, 37_782), (2019, 24_708, 34_726)]
)
def test_hindsight(notebook, year, rise, reported):
    assert np.diff(notebook.curves["SIS"])[year - 1997] == approx(rise, abs=1.5)
    assert data.chlamydia().loc[year, "cases"] == reported


def test_the_parabola_fixes_r_and_not_K(notebook):
    r, K, *_ = notebook.parabola(notebook.total)
    assert r == approx(0.1285, abs=5e-5) and approx(5_199_747, abs=1) == K
    r, K, *_ = notebook.parabola(notebook.total, ends=True)
    assert r == approx(0.1247, abs=5e-5) and K < 0
    (slow, fast), (low, high) = notebook.direct.intervals.values()
    assert fast / slow < 1.06 and high / low == approx(5, abs=0.5)


def test_an_impossible_parabola_is_called_so(notebook):
    assert "No SIS model" in notebook.assumptions.set(ends=True, before=300_000).readout["Verdict"]


@pytest.mark.parametrize(
    "beta, share, t0, at_t0, years, tanh, exact",
    [
        (4 / 3, 0.9, 30.7, 840, 63.77, 810_007, 868_959),
        (3 / 4, 0.9, 30.7, 107, 113.37, 810_006, 868_959),
        (4, 0.948, 20.4, 1579, 40.40, 443_680, 459_761),
    ],
)
def test_the_sir_scenarios(beta, share, t0, at_t0, years, tanh, exact):
    def curve(t):
        return classic.tanh_curve(t, beta, share * N, N)

    assert curve(t0) == approx(at_t0, abs=0.6)
    assert brentq(lambda t: curve(t) - 100_000, 0, 200) == approx(years, abs=0.006)
    assert curve(1e4) == approx(tanh, abs=1.5)
    assert classic.final_size(share * N, N) == approx(exact, abs=0.6)


def test_the_hand_fit_can_reach_its_goal(notebook):
    def error(preset):
        return float(
            notebook.by_hand.preset(preset).readout["Verdict"].split()[-2].replace(",", "")
        )

    assert error("A good fit") < 3000
    for months in ("Nine", "Three"):
        assert (
            error(f"{months} months, shifted")
            < 10_000
            < 100_000
            < error(f"{months} months, as printed")
        )
    for result in notebook.scenarios.values():
        assert np.sqrt(result.sse / 9) < 0.05 * notebook.total.min()


def test_sirs_equilibrium():
    values = {"N": 1000, "alpha": 0.002, "beta": 0.5, "omega": 0.1}
    free, endemic = equilibria(models.sirs, values)
    assert endemic.state == approx({"S": 250, "I": 125, "R": 625})
    assert (free.stable, endemic.stable) == (False, True)


def test_screening_ends_it_between_016_and_017(notebook):
    verdicts = [notebook.forecast.reset().set(screening=s).readout["Verdict"] for s in (0.16, 0.17)]
    assert "persists" in verdicts[0] and "dies out" in verdicts[1]


def test_the_papers_values_mean_sixteen_times_too_many_diagnoses(notebook):
    diagnoses = notebook.gamma * notebook.curves["SIS"][-1]
    assert diagnoses == approx(570_000, rel=0.01) and round(diagnoses / 34_726) == 16
    assert notebook.flow.values["N"] < N / 10
