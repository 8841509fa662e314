"""Expected values were computed apart from the package, with SciPy at a tolerance of 1e-11."""

import numpy as np
import pytest
from lessons import lesson
from pytest import approx

from epi_core import equilibria, models, r0, simulate


@pytest.fixture
def notebook():
    return lesson("01_gonorrhoea")


@pytest.mark.parametrize(
    "kappa, day, women, men",
    [
        (0.1, 5, 0.00066324, 0.00080652),
        (0.7, 10, 0.03648434, 0.04446779),
        (1, 50, 0.02920943, 0.03565309),
        (2, 50, 0.26776882, 0.31678411),
        (250, 50, 0.92439654, 0.94709236),
    ],
)
def test_the_five_presets(notebook, kappa, day, women, men):
    frame = notebook.first.preset(f"κ = {kappa}").frame
    assert (frame.run.t[-1], frame.run["I1"][-1], frame.run["I2"][-1]) == approx(
        (day, women, men), abs=1e-7
    )
    assert r0(models.gonorrhoea, frame.values) == approx(kappa**0.5)
    start = {"S1": 0.8, "I1": 0.2, "S2": 0.9, "I2": 0.1}
    four = simulate(models.gonorrhoea_full, frame.values, start, [0, day])
    assert four["I1"][-1] == approx(women, abs=1e-8)


@pytest.mark.parametrize(
    "preset, expected",
    [
        ("Weak, as in the text", (0.30323165, 0.35646597, 0.26795199)),
        ("Weak, as in the script", (0.33183179, 0.38851019, 0.26795829)),
        ("Strong, as in the text", (0.10010136, 0.12074007, 1.46592e-7)),
        ("Strong, as in the script", (0.18462446, 0.22053670, 5.89714e-7)),
    ],
)
def test_the_interventions(notebook, preset, expected):
    frame = notebook.intervention.preset(preset).frame
    run = simulate(frame.model, frame.values, frame.initial, [0, 35, 100])
    assert (run["I1"][1], run["I2"][1], run["I1"][2]) == approx(expected, rel=1e-5)


def test_the_day_never_changes_the_verdict(notebook):
    explorer = notebook.intervention.preset("Strong, as in the text")
    latest = {name: explorer.sliders[name].high for name in ("day", "length")}
    assert "dies out" in explorer.set(**latest).readout["Verdict"]


def test_cases_averted_are_the_integral_of_the_incidence(notebook):
    explorer = notebook.intervention.preset("Weak, as in the text")

    def cases(run):
        x, y = run["I1"], run["I2"]
        return 500 * np.trapezoid(0.4 * (1 - x) * y + 0.6 * (1 - y) * x, run.t)

    shown = explorer.readout["Cases averted per 1,000 people"].split()[0].replace(",", "")
    assert float(shown) == approx(cases(explorer.frame.baseline) - cases(explorer.frame.run), abs=2)


def test_decay_at_the_threshold(notebook):
    assert 10_000 * notebook.edge["I1"][-1] == approx(1.8327, abs=1e-4)


def test_the_smaller_group_carries_more(notebook):
    before, after = (notebook.groups.reset().set(r=r).frame for r in (1, 2))
    assert after.threshold(0) == approx(before.threshold(0))
    assert after.run["I1"][-1] < before.run["I1"][-1] and after.run["I2"][-1] > before.run["I2"][-1]


def test_the_numbers_in_exercise_3():
    values = {"lambda12": 0.4, "lambda21": 0.6, "d1": 10, "d2": 2}
    assert equilibria(models.gonorrhoea, values)[1].state == approx(
        {"I1": 3.8 / 6, "I2": 3.8 / 8.8}
    )
