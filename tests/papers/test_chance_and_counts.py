"""The numbers in the prose of the lesson on chance and counts."""

import math

import numpy as np
import pytest
from lessons import lesson
from pytest import approx
from scipy import integrate, optimize, stats

from epi_core import Model, extinction, fit, sample, simulate


@pytest.fixture(scope="module")
def own():
    return lesson("06_chance_and_counts")


def test_half_of_the_sparks_go_out_and_the_mean_is_no_typical_size(own):
    z = optimize.brentq(lambda z: 1 - z - np.exp(-2 * z), 0.1, 1)
    sizes = np.array(
        [own.outbreak(0.4, 0.2, 1000, np.random.default_rng(i))[0] for i in range(400)]
    )
    assert z == approx(0.8, abs=0.005) and sizes.mean() / 1000 == approx(0.4, abs=0.04)
    assert np.mean(abs(sizes - 400) < 200) < 0.01
    for N in (500, 2000):
        assert np.sum(own.humps.sizes(own.sparks.set(N=N).frame)[0] < N / 10) == approx(50, abs=10)


def test_cases_of_one_fixed_length_lose_only_a_fifth_of_the_sparks():
    # Such a case infects a Poisson number of people, with the mean R0 = 2.
    assert optimize.brentq(lambda q: np.exp(2 * (q - 1)) - q, 0, 0.9) == approx(0.2, abs=0.005)


def test_the_scatter_falls_like_one_over_the_root(own):
    z = 0.8  # the central limit theorem for the final size, at R0 = 2
    limit = 100 * np.sqrt(z * (1 - z) * (1 + 4 * (1 - z))) / (1 - 2 * (1 - z))
    assert limit / np.sqrt(10_000) == approx(0.9, abs=0.01)
    assert [own.scatter(N) * N**0.5 for N in own.towns] == approx([limit] * 3, rel=0.15)


def test_the_lockdown(own):
    found = {}
    for day in (5, 25):
        frame = own.last_case.set(day=day, runs=400).frame
        gone = np.mean(own.troughs.runs(frame)["I"][:, np.searchsorted(frame.t, day + 40)] == 0)
        found[day] = np.interp(day, frame.run.t, frame.run["I"]), gone
    assert found[5][0] == approx(12, abs=2) and 200 < found[25][0] < 400
    assert found[5][1] > 0.85 > 0.7 > found[25][1]
    # The runs that are drawn, which a student counts, point the same way.
    early, late = (own.last_case.reset().set(day=day).readout["Verdict"] for day in (5, 25))
    assert int(early.split()[-4]) > int(late.split()[-4]) + 2


def test_one_woman_or_one_man(own):
    found = [extinction(own.couples, own.rates, {case: 1}) for case in ("I1", "I2")]
    assert found == approx([9 / 28, 35 / 54])
    assert extinction(own.couples, own.rates, {"I1": 1, "I2": 2}) == approx(0.135, abs=5e-4)


def measles_lasts(own, N, births=1 / 70, model=None):
    beta = 17 * (36.5 + births)
    values = {"N": N, "b": births, "gamma": 36.5, "beta": beta}
    start = {"S": round(N / 17), "I": round(N * births * 16 / beta)}
    return np.mean(sample(model or own.measles, values, start, [0, 10], 50, 1)["I"][:, -1] > 0)


def test_measles(own):
    assert own.steady_level({"town": "100,000"})["I"] == 37
    assert 2 * np.pi / np.sqrt(16 * 36.5 / 70) == approx(2, abs=0.2)  # the period of small waves
    seasons = own.measles.substitute({"beta": "beta*(1 + 0.1*cos(2*pi*t))"})
    assert measles_lasts(own, 500_000) == approx(0.5, abs=0.15)
    assert measles_lasts(own, 500_000, model=seasons) < 0.3
    assert measles_lasts(own, 230_000, births=2 / 70) > 0.5


def test_the_strokes_are_the_intervals_of_fit_and_miss_as_often_as_said(own):
    counts = np.random.default_rng(1).poisson(3, (56, 20))[:, 0]
    for summed, y, seen in ((True, counts.cumsum(), "D"), (False, counts, "-> D")):
        low, high = own.intervals({"n": 56, "seed": 1}, summed)
        by_fit = fit(own.steady, own.days, y, seen, {"m": 1}).intervals["m"]
        assert (low[0], high[0]) == approx(by_fit, rel=1e-3)
    for n, summed, misses in ((56, True, 0.9), (200, True, 0.95), (56, False, 0.05)):
        low, high = np.hstack([own.intervals({"n": n, "seed": s}, summed) for s in range(200)])
        assert np.mean((low > 3) | (high < 3)) == approx(misses, abs=0.015)


def test_the_swine_flu_deaths(own):
    def width(result):
        return np.ptp(result.intervals["m"])

    assert np.sum(own.daily == 0) == 22 and own.daily.max() == 18
    assert 25 < width(own.on_days) / width(own.on_totals) < 30
    assert width(own.poisson) / width(own.wide) == approx(1 / 3, abs=0.01)
    assert own.by_hand.set(m=3.2, k=0.5).readout["Verdict"] == "ln L = −125.5"


def test_influenza_fixes_only_the_product(own):
    assert own.all_seen.aic == approx(own.few_seen.aic, abs=1e-3)
    assert own.all_seen.values["N"] == approx(89_000, abs=500)
    assert own.few_seen.values["p"] * 82e6 == approx(89_000, abs=500)
    assert 1 / own.few_seen.values["p"] == approx(900, abs=25)
    assert own.all_seen.values["N"] * own.shares == approx(own.all_seen.fitted, rel=1e-4)


def test_the_reproduction_number_of_influenza_rests_on_the_duration(own):
    shorter = fit(*own.weekly, {"beta": 4.2, "I": 10, "N": 1e5}, {"gamma": 3.5}, **own.options)
    assert shorter.values["beta"] / 3.5 == approx(1.18, abs=0.005)


def test_the_school(own):
    assert own.fits["SIR"].log_likelihood == approx(-60.8350, abs=1e-3)
    for name, model in (("SIR", own.sir), ("SEIR", own.seir)):
        assert own.verdict(name, model)[-1] > 512 + 200
    assert own.fits["SIR"].aic - own.fits["SEIR"].aic == approx(7, abs=0.5)


def test_the_school_by_scipy_alone(own):
    def cost(R0, gamma, k, first, sigma=None):
        def slopes(x, t):
            S, E, I = x
            new = R0 * gamma * S * I / 763
            onset = sigma * E if sigma else new
            return -new, new - onset, onset - gamma * I

        mean = integrate.odeint(slopes, [763 - first, 0, first], range(15))[1:, 2]
        return -stats.nbinom.logpmf(own.in_bed, k, k / (k + mean)).sum()

    def least(function, guess):
        return optimize.minimize(
            lambda logs: function(*np.exp(logs)), np.log(guess), method="Nelder-Mead"
        ).fun

    lead = 2 * (least(cost, [3, 0.5, 15, 1]) - least(cost, [7, 0.5, 30, 1, 1.3])) - 2
    assert lead == approx(4, abs=0.5)  # with the first cases free
    high = own.fits["SEIR"].profile("R0").interval[1]
    held = least(lambda gamma, k, sigma: cost(high, gamma, k, 1, sigma), [0.5, 20, 0.8])
    margin = 7 * np.log(1 + stats.f.ppf(0.95, 1, 11) / 11)
    assert held + own.fits["SEIR"].log_likelihood == approx(margin, abs=0.02) and round(high) == 10


def test_the_negative_binomial_as_written(own):
    m, k = 3.2, 0.5
    for y in range(6):
        first = np.prod(k + np.arange(y)) / math.factorial(y)
        written = first * (m / (k + m)) ** y * (k / (k + m)) ** k
        assert own.chance_of(y, {"m": m, "k": k}) == approx(written)


def test_superspreaders():
    force = "S*(20*s*A + 20*(1 - s)/9*B)/N"
    flows = {"S -> A": f"{force}/10", "S -> B": f"{force}*9/10", "A -> R": "A", "B -> R": "B"}
    model = Model.from_flows(flows, ["A", "B"], {"S": "N"})
    for s, q in ((0.1, 0.5), (0.8, 0.90), (0.99, 0.95)):
        a, b = (extinction(model, {"s": s, "N": 1e6}, {case: 1}) for case in "AB")
        assert 0.1 * a + 0.9 * b == approx(q, abs=0.005)
    run = simulate(model, {"s": 0.8, "N": 1e6}, {"S": 1e6, "B": 1}, [0, 100])
    assert run["R"][-1] == approx(8e5, rel=0.01)


def test_chance_in_the_epidemic_breaks_the_interval(own):
    known, start = {"gamma": 0.2, "N": 2000}, {"S": 1995, "I": 5}
    totals = sample(own.sir, known | {"beta": 0.4}, start, range(81), 12, 1, count="S -> I")
    held = []
    for counts in np.diff(totals["S -> I"]):
        given = own.sir, range(1, 81), counts, "S -> I", {"beta": 0.3}, known, start
        low, high = fit(*given, errors="negative binomial", starts=1).intervals["beta"]
        held.append(low < 0.4 < high)
    assert np.mean(held) < 0.4
