"""Random runs against exact distributions: closed forms, and the master equation."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, sparse, stats
from scipy.sparse.linalg import spsolve

from epi_core import EpiError, Model, extinction, models, ramp, sample, simulate, steps
from epi_core.numeric import chain, events, leaps, runs
from epi_core.numeric.schedules import combine

SIR = Model.from_flows({"S -> I": "beta*S*I/N", "I -> R": "gamma*I"}, ["I"], {"S": "N"})
SEIR = Model.from_flows(
    {"S -> E": "beta*S*I/N", "E -> I": "sigma*E", "I -> R": "gamma*I"}, ["E", "I"], {"S": "N"}
)
LINE = Model.from_flows({"-> I": "beta*I", "I ->": "gamma*I"}, ["I"])
SEXES = Model.from_flows(
    {"S1 -> I1": "b*S1*I2/N", "I1 -> S1": "I1/d1", "S2 -> I2": "a*S2*I1/N", "I2 -> S2": "I2/d2"},
    ["I1", "I2"],
    {"S1": "N", "S2": "N"},
)
COUPLES = {"a": 0.06, "d1": 100, "b": 0.04, "d2": 20, "N": 10_000}
BOTH = pytest.mark.parametrize("approximate", [False, True])


def sir(N, beta=2, cases=1):
    return SIR, {"beta": beta, "gamma": 1, "N": N}, {"S": N - cases, "I": cases}


def assert_follows(draws, chances):
    """Pearson's test of draws from 0, 1, 2, ..., with the rare outcomes in one class."""
    seen, expected = np.bincount(draws, minlength=len(chances)), len(draws) * np.array(chances)
    common = np.flatnonzero(expected >= 10)
    seen, expected = seen[common], expected[common]
    rest, rest_expected = len(draws) - seen.sum(), len(draws) - expected.sum()
    misfit = ((seen - expected) ** 2 / expected).sum()
    misfit += (rest - rest_expected) ** 2 / max(rest_expected, 1)
    assert stats.chi2.sf(misfit, len(common)) > 1e-3


def final_sizes(N, beta):
    """The chance of each final size, summed over all paths through (S, I)."""
    reach, sizes = {(N - 1, 1): 1.0}, np.zeros(N + 1)
    for S in range(N - 1, -1, -1):
        for I in range(N - S, 0, -1):
            here, infection = reach.get((S, I), 0), beta * S / (beta * S + N)
            reach[S - 1, I + 1] = reach.get((S - 1, I + 1), 0) + here * infection
            reach[S, I - 1] = reach.get((S, I - 1), 0) + here * (1 - infection)
        sizes[N - S] = reach[S, 0]
    return sizes


def test_three_people():
    result = sample(*sir(3), [0, 100], 50_000, seed=1)
    assert_follows(result["R"][:, -1], [0, 3 / 7, 36 / 175, 64 / 175])


@BOTH
def test_a_hundred_people(approximate):
    exact = final_sizes(100, 2)
    assert exact @ range(101) == pytest.approx(38.3432, abs=1e-4)
    assert exact[:11].sum() == pytest.approx(0.505599, abs=1e-6)
    result = sample(*sir(100), [0, 200], 10_000, seed=2, approximate=approximate)
    assert_follows(result["R"][:, -1], exact)


def test_a_critical_line_lives_with_the_chance_one_over_one_plus_beta_t():
    result = sample(LINE, {"beta": 0.5, "gamma": 0.5}, {"I": 1}, [0, 1, 4, 18], 20_000, seed=3)
    assert (result["I"] > 0).mean(axis=0) == pytest.approx(1 / (1 + 0.5 * result.t), abs=0.01)


@pytest.mark.parametrize(
    "rate, values, contact",
    [
        ("beta", {"beta": 2}, lambda t: 2),
        ("beta", {"beta": steps({0: 3, 1: 0, 2: 5})}, lambda t: 3 * (t < 1) + 5 * (t >= 2)),
        ("beta", {"beta": ramp(0, 6, 0.5, 2.5)}, lambda t: np.interp(t, [0.5, 2.5], [0, 6])),
        ("2*(1 + cos(5*t))", {}, lambda t: 2 * (1 + math.cos(5 * t))),
        (
            "beta",
            {"beta": combine(lambda a, b: a * b, [ramp(0, 4, 0, 3), ramp(4, 0, 0, 3)])},
            lambda t: 16 * t / 3 * (1 - t / 3),
        ),
    ],
)
@BOTH
def test_sis_follows_the_master_equation(rate, values, contact, approximate):
    model = Model.from_flows({"S -> I": f"{rate}*S*I/12", "I -> S": "I"}, ["I"])
    I = np.arange(13)

    def master(t, p):
        up, down = contact(t) * (12 - I) * I / 12 * p, I * p
        return np.roll(up, 1) + np.roll(down, -1) - up - down

    times = [0, 0.7, 1.9, 3]
    exact = integrate.solve_ivp(master, (0, 3), 1.0 * (I == 3), t_eval=times, max_step=0.01).y
    result = sample(model, values, {"S": 9, "I": 3}, times, 5000, 4, approximate=approximate)
    for k in (1, 2, 3):
        assert_follows(result["I"][:, k], exact[:, k])


@pytest.mark.parametrize(
    "rate, values, dose",
    [
        ("v", {"v": steps({0: 0, 50: 0.5, 51: 0})}, 0.5),
        ("v", {"v": steps({0: 0, 5000: 5e5, 5000 + 1e-6: 0})}, 0.5),
        ("100*exp(-((t - 777.7)*w)**2)", {"w": 300}, math.sqrt(math.pi) / 3),
        ("max(0, 40 - w*abs(t - 333.3))", {"w": 2000}, 0.8),
        ("1/(1 + (w*(t - 1234))**2)", {"w": 5}, math.pi / 5),
    ],
)
@BOTH
def test_a_pulse_after_a_long_quiet_is_not_missed(rate, values, dose, approximate):
    model = Model.from_flows({"S -> V": f"{rate}*S"})
    result = sample(model, values, {"S": 500}, [0, 10_000], 300, 5, approximate=approximate)
    assert_follows(result["V"][:, -1], stats.binom.pmf(range(501), 500, 1 - math.exp(-dose)))
    assert result["V"][:, -1].mean() / 500 == pytest.approx(1 - math.exp(-dose), abs=0.005)


def test_blocks_give_what_a_plain_loop_gives_with_the_same_numbers():
    N, times = 5000, np.linspace(0, 30, 61)
    result = sample(*sir(N, cases=3), times, runs=3, seed=6)
    numbers = np.random.default_rng(6).random((2 * N, 2, 3))
    for run in range(3):
        S, I, t, history = N - 3, 3, 0.0, [(0.0, 3)]
        for v, u in numbers[:, :, run]:
            if I:
                infection = 2 * S * I / N
                t -= math.log(1 - v) / (infection + I)
                S, I = (S - 1, I + 1) if u * (infection + I) < infection else (S, I - 1)
                history.append((t, I))
        when, ill = np.transpose(history)
        assert result["I"][run].tolist() == ill[np.searchsorted(when, times, "right") - 1].tolist()
    assert result["R"].max() > N / 2


def test_a_block_may_leave_unsettled_only_the_events_after_its_end(monkeypatch):
    model, values, initial = sir(2000, cases=5)
    values |= {"beta": steps({0: 2.5, 3.6: 0.5, 11.6: 2.5})}
    monkeypatch.setattr(events, "ROUNDS", (0, 1))
    monkeypatch.setattr(events, "_block", checked_block(events._block))
    assert sample(model, values, initial, range(40), 20, seed=1)["R"].max() > 1000


def checked_block(block):
    """Hands the method blocks of 500 events, and compares each with a loop over its numbers."""

    def checked(method, runs, x, start, end, E, U):
        E, U = np.random.default_rng(0).random((2, len(start), 500))
        states, when, rounds = block(method, runs, x, start, end, E, U)
        for run, t in enumerate(start):
            (S, I, _), beta = x[:, run], 0.5 if 3.6 <= t < 11.6 else 2.5
            for wait, u in zip(E[run], U[run], strict=True):
                infection = beta * S * I / 2000
                if not I or (t := t + wait / (infection + I)) >= end[run]:
                    break
                S, I = (S - 1, I + 1) if u * (infection + I) < infection else (S, I - 1)
            assert states[:2, run, -1].tolist() == [S, I]
        return states, when, rounds

    return checked


def test_seeds_counts_and_shapes():
    result = sample(*sir(200), range(9), 7, count=["S->I", "new infections"])
    again = sample(*sir(200), range(9), 7, seed=result.seed)
    assert result["I"].shape == (7, 9) and result["I"].dtype.kind == "i"
    assert (result["I"] == again["I"]).all()
    assert (result["S -> I"] == 199 - result["S"]).all()
    assert (result["new infections"] == result["S → I"]).all()
    assert "7 exact runs" in result._repr_markdown_()
    assert sample(*sir(200)[:2], {"S": "N - I", "I": 1}, [5], 2)["S"].tolist() == [[199], [199]]


def test_runs_are_the_same_until_an_intervention_begins():
    model, values, initial = sir(500)
    early, late = (
        sample(model, values | {"beta": steps({0: 2, day: 0.5})}, initial, range(9), 50, 1)["I"]
        for day in (4, 6)
    )
    assert (early[:, :5] == late[:, :5]).all() and (early != late).any()


def test_a_population_may_die_out_under_frequency_dependent_contact():
    model = Model.from_flows({"S -> I": "3*S*I/(S + I)", "I ->": "I", "S ->": "S/10"}, ["I"])
    result = sample(model, {}, {"S": 20, "I": 2}, [0, 1000], 50, seed=1)
    assert not result["S"][:, -1].any()


def test_leaps_keep_the_first_cases_and_the_spread_of_the_final_size():
    N = 80_000_000
    result = sample(*sir(N), [0, 10, 80], 2000, seed=7, approximate=True)
    assert result.approximate and "approximate" in repr(result)
    size = result["R"][:, -1]
    large, z = size[size > N / 10], 0.79681213
    assert len(large) / 2000 == pytest.approx(0.5, abs=0.035)
    assert large.mean() / N == pytest.approx(z, abs=2e-4)
    # The central limit theorem of von Bahr and Martin-Löf.
    variance = N * z * (1 - z) * (1 + 4 * (1 - z)) / (1 - 2 * (1 - z)) ** 2
    assert large.std() == pytest.approx(math.sqrt(variance), rel=0.08)
    # Early on, a line that lives is geometric, with the mean 2 e^t − 1.
    early = result["I"][:, 1]
    assert stats.kstest(early[early > 0] / (2 * math.exp(10)), "expon").pvalue > 1e-3


def test_leaps_follow_the_equations_where_everyone_is_many():
    values = {"beta": ramp(0.6, 0.2, 30, 50), "sigma": 0.3, "gamma": 0.2, "N": 1e12}
    setting = SEIR, values, {"S": 1e12, "E": 1e8, "I": 1e8}, range(0, 101, 20)
    found = sample(*setting, 2, seed=1, approximate=True)
    assert found["I"][0] == pytest.approx(simulate(*setting)["I"], rel=0.005)


@pytest.mark.parametrize(
    "model, values, initial, more, words",
    [
        (*sir(100)[:2], {"S": 0.99, "I": 0.01}, {}, "whole people"),
        (*sir(100)[:2], {"S": 1e16}, {}, f"{chain.MAX_PEOPLE:,}"),
        (models.gonorrhoea_full, {}, {"S1": 99, "I1": 1}, {}, "shares"),
        (models.malaria, {}, {"x": 1}, {}, "from_flows"),
        (SIR.eliminate({"S": "N - I - R"}), {}, {"I": 1}, {}, "from_flows"),
        (*sir(100), {"runs": 0}, f"{runs.MAX_RUNS:,}"),
        (*sir(100), {"runs": 2.5}, "whole number"),
        (*sir(100), {"runs": 10**6}, f"{runs.MAX_NUMBERS:,}"),
        (*sir(100), {"seed": -1}, "seed"),
        (*sir(100), {"seed": "one"}, "seed"),
        (*sir(100), {"count": ["S -> R"]}, "no flow"),
        (*sir(10**9), {}, f"{events.MAX_EVENTS:,}.*approximate=True"),
    ],
)
def test_what_cannot_be_sampled_is_refused(model, values, initial, more, words):
    with pytest.raises(EpiError, match=words):
        sample(model, values, initial, range(50), **{"seed": 1} | more)


@pytest.mark.parametrize(
    "rate, words",
    [
        ("10", "empty S"),
        ("S - 2*V - 1/2", "negative"),
        ("S*(1 + 2*cos(t))/10**6", "negative"),
        ("S/V", "not a finite"),
        ("S*sqrt(5/2 - V)", "not a finite"),
        ("S*sqrt(1 - t)/100", "not a finite|without bound"),
    ],
)
@BOTH
def test_rates_that_are_no_rates_are_refused(rate, words, approximate):
    model = Model.from_flows({"S -> V": rate, "-> S": "1"})
    with pytest.raises(EpiError, match=words):
        sample(model, {}, {"S": 20}, [0, 50], 5, seed=1, approximate=approximate)


def test_a_rate_with_a_pole_in_time_is_refused():
    with pytest.raises(EpiError, match="without bound near t = 2"):
        sample(Model.from_flows({"-> S": "1/abs(t - 2)"}), {}, {}, [0, 5], 2, seed=1)


def test_the_limit_of_leaps_is_named(monkeypatch):
    monkeypatch.setattr(leaps, "MAX_LEAPS", 2000)
    model = Model.from_flows({"A -> B": "A", "B -> A": "B"})
    with pytest.raises(EpiError, match="2,000 leaps"):
        sample(model, {}, {"A": 10**6}, [0, 1e9], 2, approximate=True)


@pytest.mark.parametrize(
    "setting, expected",
    [
        (sir(1000, 1.25), 0.8),
        (sir(1000, 1.25, cases=10), 0.8**10),
        (sir(1000, 1), 1),
        (sir(1000, 0.7), 1),
        (sir(1000, 0), 1),
        (sir(1000, 1 + 1e-9), 1 / (1 + 1e-9)),
        (sir(1000, cases=0), 1),
        ((*sir(1000, 4)[:2], {"I": 1}), 0.25),
        ((*sir(1000, 4)[:2], {"S": 500, "R": 499, "I": 1}), 0.5),
        ((SIR, {"beta": 1, "gamma": 0, "N": 50}, {"I": 1}), 0),
        ((SIR, {"beta": 0, "gamma": 0, "N": 50}, {"I": 1}), 1),
        ((SEIR, {"beta": 3, "sigma": 1e-4, "gamma": 1, "N": 1e6}, {"E": 1, "I": 1}), 1 / 9),
        ((SEIR, {"beta": 1, "sigma": 0.3, "gamma": 1, "N": 1e6}, {"E": 1}), 1),
        ((SEXES, COUPLES, {"S1": 9999, "I1": 1, "S2": 10_000}), 9 / 28),
        ((SEXES, COUPLES, {"I2": 1}), 35 / 54),
        ((LINE, {"beta": 3, "gamma": 2}, {"I": 2}), 4 / 9),
    ],
)
def test_extinction_in_closed_form(setting, expected):
    assert extinction(*setting) == pytest.approx(expected, abs=1e-12)


def test_extinction_of_host_and_vector_agrees_with_the_absorbed_chain():
    """The chain of (people, latent mosquitoes, biting mosquitoes), as one linear system."""
    flows = {
        "S -> I": "3*S*M/N", "I -> S": "I/2", "U -> L": "U*I/N", "L -> M": "2*L",
        "L ->": "L", "M ->": "M", "U ->": "U", "-> U": "4*N",
    }  # fmt: skip
    model = Model.from_flows(flows, ["I", "L", "M"], {"S": "N", "U": "4*N"})
    states = {x: k for k, x in enumerate(itertools.product(range(20), repeat=3)) if sum(x) < 20}
    states = {x: k for k, x in enumerate(states)}
    Q = sparse.lil_matrix((len(states),) * 2)
    for (I, L, M), k in states.items():
        moves = {
            (I + 1, L, M): 3 * M, (I - 1, L, M): I / 2, (I, L + 1, M): 4 * I,
            (I, L - 1, M + 1): 2 * L, (I, L - 1, M): L, (I, L, M - 1): M,
        }  # fmt: skip
        Q[k, k] = sum(moves.values()) or 1
        for to, rate in moves.items():
            if to in states:
                Q[k, states[to]] = -rate
    absorbed = spsolve(Q.tocsr(), 1.0 * (np.arange(len(states)) == 0))
    for x in [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 2, 1)]:
        found = extinction(model, {"N": 1e6}, dict(zip("ILM", x, strict=True)))
        assert found == pytest.approx(absorbed[states[x]], abs=1e-8)


def test_extinction_agrees_with_runs_where_cases_are_of_several_kinds():
    flows = {
        "S -> E": "S*(2*I + A/2 + W)/N", "E -> I": "E", "E -> A": "E/2", "I -> H": "I",
        "A -> R": "A/3", "-> W": "I/2", "W ->": "2*W",
    }  # fmt: skip
    model = Model.from_flows(flows, ["E", "I", "A", "W", "H"], {"S": "N"})  # H never leaves
    setting = model, {"N": 10**6}, {"S": 10**6, "E": 1}
    result = sample(*setting, [0, 14], 3000, seed=8)
    gone = sum(result[name][:, -1] for name in "EIAW") == 0
    assert gone.mean() == pytest.approx(extinction(*setting), abs=0.03)


@pytest.mark.parametrize(
    "flows, values, words",
    [
        ({"S -> I": "b*S*I/1000"}, {"b": steps({0: 2, 5: 0})}, "schedule"),
        ({"S -> I": "(2 + sin(t))*S*I/1000"}, {}, "time t"),
        ({"S -> I": "S*(I + 1)/1000"}, {}, "imported"),
        ({"S -> I": "S*I**2/1000"}, {}, "not in proportion"),
        ({"S -> I": "S*sqrt(I)/1000"}, {}, "not in proportion"),
        ({"S -> I": "3*S*I/1000/(1 + I)"}, {}, "not in proportion"),
        ({"S -> I": "1.1*S*min(I, 10)/1000"}, {}, "not in proportion"),
        ({"S -> I": "b*S*I"}, {"b": -1}, "backwards"),
        ({"S -> I": "3*S*I/1000", "S -> R": "S/5"}, {}, "S changes too fast"),
    ],
)
def test_extinction_is_silent_where_no_branching_process_fits(flows, values, words):
    model = Model.from_flows(flows | {"I -> R": "I"}, ["I"])
    with pytest.raises(EpiError, match=words):
        extinction(model, values, {"S": 1000, "I": 1})
