"""Expected values are the thesis's, or were computed apart from the package."""

import numpy as np
import pytest
from lessons import lesson
from pytest import approx

from epi_core import equilibria, fit, models


@pytest.fixture
def notebook():
    return lesson("02_sir_and_malaria")


def test_figure_2_1(notebook):
    (free,) = notebook.endemic.preset("Figure 2.1, left").frame.equilibria
    assert free.state == {"s": 1, "y": 0} and free.eigenvalues == approx([-0.1, -0.15])
    endemic = notebook.endemic.preset("Figure 2.1, right").frame.equilibria[1]
    assert endemic.state == approx({"s": 0.5, "y": 0.075})
    assert endemic.eigenvalues == approx([-0.15 + 0.35707142j, -0.15 - 0.35707142j])


@pytest.mark.parametrize("kind", ["Node", "Spiral"])
def test_node_and_spiral(notebook, kind):
    assert kind.lower() in notebook.endemic.preset(kind).readout["Verdict"]


def test_a_deep_trough_and_a_short_wave_are_both_drawn(notebook):
    explorer = notebook.endemic.preset("Measles on a new island")
    y = explorer.frame.run["y"]
    assert y.max() == approx(1 - (1 + np.log(12.5)) / 12.5, rel=0.005)  # the peak without births
    assert 0 < y.min() < 1e-24 and "less than one" in explorer.readout["Deepest trough"]


def test_the_lyapunov_function_falls(notebook):
    assert np.diff(notebook.bowl.reset().frame.series(notebook.height)).max() < 1e-9


@pytest.mark.parametrize(
    "settings, ends",
    [
        ({"p": 0.91}, False),
        ({"p": 0.93}, True),
        ({"p": 0, "delta": 1.14}, False),
        ({"p": 0, "delta": 1.16}, True),
    ],
)
def test_critical_coverage_and_isolation(notebook, settings, ends):
    assert ("dies out" in notebook.vaccination.reset().set(**settings).readout["Verdict"]) == ends


def test_what_the_prose_says_of_low_coverage(notebook):
    def infected(p):
        return notebook.vaccination.reset().set(p=p).frame.run["I"]

    assert infected(0.6).min() > 1 and infected(0.75).min() > 1 > infected(0.8).min()
    assert infected(0.9)[-150:].max() < 1
    assert "dies out" in notebook.vaccination.preset("Both together").readout["Verdict"]


def test_table_2_2(notebook):
    printed = [95, 159, 278, 548, 2095, 3864, 4971, 6364, 7105]
    printed += [6035, 4648, 3808, 2862, 2797, 1686, 1143, 699]
    assert notebook.ill == approx(printed, abs=1)


@pytest.mark.parametrize("r", [5e-6, 8e-5])
def test_shooting_hits_both_observations(notebook, r):
    assert notebook.season(r, notebook.shoot(r), [0, 4]) == approx([71, 548], abs=0.5)


def whole_fit(notebook, weeks):
    """In the thesis's own unknowns, from its start values."""
    return fit(
        models.influenza, range(1, weeks + 1), notebook.ill[:weeks], "I",
        {"r": 2.5e-5, "S": 190_000}, notebook.known, {"I": 71, "R": 5}, bounds={"S": (0, 82e6)},
    )  # fmt: skip


@pytest.mark.parametrize(
    "weeks, held, S0, R, norm, peak, when",
    [
        (17, False, 164_318, 1.3833, 2097.08, 7060, 9.10),
        (7, False, 130_175, 1.4084, 774.48, 6168, 8.36),
        (4, True, 190_000, 1.2893, 65.8, 5262, 11.38),
        (5, True, 190_000, 1.3850, 585.9, 8209, 9.29),
        (5, True, 1_000_000, 1.3761, 550.9, 41_399, 12.00),
        (5, False, 82_000_000, 1.3741, 543.1, 3_361_076, 18.79),
    ],
)
def test_the_forecasts(notebook, weeks, held, S0, R, norm, peak, when):
    result = notebook.forecast(weeks, S0) if held else whole_fit(notebook, weeks)
    values = result.values
    assert values.get("S", S0) == approx(S0, rel=1e-4)
    assert (values["Rcal"] if held else values["r"] * values["S"] / 1.75016) == approx(R, abs=1e-4)
    assert result.sse**0.5 == approx(norm, abs=0.06)
    t = np.linspace(0, 25, 2501)
    curve = result.predict(t)
    assert curve.max() == approx(peak, rel=2e-4) and t[curve.argmax()] == approx(when, abs=0.011)


def test_the_profile_closes_at_seven_weeks(notebook):
    intervals = {weeks: notebook.profile(weeks)[0].interval for weeks in range(4, 9)}
    assert all(intervals[weeks][1] == 82e6 for weeks in (4, 5, 6))
    # The reference limits come from a coarse grid.
    assert intervals[7] == approx((90_000, 1_500_000), rel=0.11)
    assert intervals[8] == approx((115_000, 200_000), rel=0.03) and intervals[8][1] < 200_000


@pytest.mark.parametrize(
    "preset, R, state, eigenvalues",
    [
        ("Figures 3.1 and 3.2: R < 1", 0.25, (0, 0), (-1, -3)),
        ("R = 1", 1, (0, 0), (0, -6)),
        ("Figure 3.4", 12, (11 / 15, 11 / 16), (-2.43787657, -4.51212343)),
        ("Figure 3.3: R > 1", 16, (0.75, 0.75), (-3, -5)),
    ],
)
def test_malaria(notebook, preset, R, state, eigenvalues):
    frame = notebook.ross.preset(preset).frame
    last = equilibria(models.malaria, frame.values)[-1]
    assert frame.threshold(0) == approx(R)
    assert tuple(last.state.values()) == approx(state) and last.eigenvalues == approx(eigenvalues)
    assert last.stable is (None if R == 1 else True)


def test_only_the_nets_suffice(notebook):
    after = [
        notebook.control.preset(name).frame.threshold(730) for name in notebook.control.presets
    ]
    assert after == approx([3.6 / 4, 1.8, 1.8, 1.8])
