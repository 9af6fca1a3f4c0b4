import dataclasses
import itertools

import numba
import numpy as np
import pytest

import cellcap
from cellcap import InputError, Scenario, run_trial
from cellcap._jit.random import below, stream
from cellcap.graph.budgets import PRESETS
from cellcap.graph.colorings.classes import NONE, empty_classes, join, leave
from cellcap.radio.adaptive.couplings import couplings_of
from cellcap.radio.adaptive.inverses import MARGIN, depart, enter
from cellcap.radio.adaptive.joining import empty_channels, fits
from cellcap.radio.adaptive.powers import with_adapted_powers
from cellcap.radio.conflicts import build_graph
from cellcap.radio.links import Links, Noise
from cellcap.radio.plans import plan_channels
from cellcap.replay._verify import Drop, changes_hold, clique_holds, powers_hold
from tests import twin_powers

ADAPTIVE = {"power_rule": "adaptive", "interference": "aggregate"}
SEEDS = range(16)


def random_links(seed, mobiles=40):
    """The seed's lowest bits choose noise, a limited range, and unequal sites with unheard paths."""
    random = np.random.default_rng(seed)
    sites = random.random((random.integers(6, 14), 2))
    distances = np.linalg.norm(random.random((mobiles, 1, 2)) - sites, axis=2)
    loss = 140 + 38 * np.log10(distances) + random.normal(0, random.choice([0, 8]), distances.shape)
    site_power = 30.0
    if seed & 4:
        site_power = random.uniform(20, 35, len(sites))
        loss[loss > loss.min(axis=1, keepdims=True) + 45] = np.inf
    noise = Noise(-110.0, 20.0, 0.0, -3.0) if seed & 1 else None
    links = Links.to_strongest(loss, random.uniform(-8, 18), 0.0, site_power, noise)
    return links.take(links.is_covered).adapting(random.uniform(3, 25) if seed & 2 else np.inf)


def drop_of(links):
    rule = links.sir_min_db, 0.0, links.site_power_dbm, links.noise, None, links.power_range_db
    return Drop(links.loss_db, links.site, *rule)


def planned(links):
    graph, bounds = plan_channels(links, "aggregate", PRESETS["refined"], 0)
    return graph, bounds, with_adapted_powers(links, bounds.coloring)


@pytest.mark.parametrize("seed", SEEDS)
def test_two_mobiles_conflict_just_if_no_powers_let_them_share(seed):
    links = random_links(seed, 24)
    conflicts = build_graph(links).to_dense()
    for pair in map(np.array, itertools.combinations(range(len(conflicts)), 2)):
        assert conflicts[*pair] == conflicts[*pair[::-1]] == (not twin_powers.can_share(links, pair))
        assert conflicts[*pair] == clique_holds(drop_of(links), pair)


def test_without_limits_the_graph_is_the_closed_form_and_lies_within_any_rule():
    loss = np.round(random_links(0, 200).loss_db)  # Whole dB make ties, which are compatible.
    site, own = loss.argmin(axis=1), loss.min(axis=1)
    isolation = loss[:, site] + loss[:, site].T - own - own[:, None]
    graph = cellcap.conflict_graph(loss, sir_min_db=9, power_rule="adaptive").to_dense()
    assert (isolation == 18).any()
    assert np.array_equal(graph, (isolation < 18) & ~np.eye(200, dtype=bool))
    for kappa in (0, 0.5, 0.8):
        assert (graph <= cellcap.conflict_graph(loss, sir_min_db=9, power_control=kappa).to_dense()).all()


@numba.njit
def churn(channels, classes, rows, random, steps):
    """On channel 0: a random mobile leaves if it is there, or joins if it fits. Returns the updates, and the last."""
    couplings, inverses, updates, v = channels.couplings, channels.inverses, 0, 0
    for _ in range(steps):
        v = below(random, len(rows))
        if classes.color[v] != NONE:
            depart(couplings, inverses, classes, v)
            leave(classes, v)
            updates += 1
            continue
        u = classes.first[0]
        while u != NONE and not rows[v, u // 64] >> (u % 64) & 1:
            u = classes.next[u]
        if u == NONE and fits(channels, classes, v, classes.color[v] + 1, rows[v]):
            enter(couplings, inverses, classes, v, classes.color[v] + 1)
            join(classes, v, 0)
            updates += 1
    return updates, v


def churning(links):
    return empty_channels(couplings_of(links)), empty_classes(len(links.site)), build_graph(links)._rows, stream(0, "a")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mobile_fits_just_if_the_eigenvalues_and_the_iteration_say_so(seed):
    links = random_links(seed)
    state, verdicts = churning(links), set()
    for _ in range(250):
        before = np.flatnonzero(state[1].color == 0)
        updates, v = churn(*state, 1)
        if v not in before:
            group = np.append(before, v)
            assert bool(updates) == twin_powers.can_share(links, group)
            assert bool(updates) == changes_hold(drop_of(links), np.isin(range(len(links.site)), group), [v], True)
            verdicts.add(updates)
    assert verdicts == {0, 1}


@pytest.mark.parametrize("seed", [0, 1, 12, 13])
def test_rounding_does_not_build_up_over_a_million_updates(seed):
    links = random_links(seed)
    state, updates, worst = churning(links), 0, 0.0
    while updates < 10**6:
        updates += churn(*state, 20_000)[0]
        (couplings, inverses, *_), members = state[0], np.flatnonzero(state[1].color == 0)
        if len(members):
            coupling, noise, _ = twin_powers.channel_of(links, members)[1]
            system, kept = np.eye(len(members)) - MARGIN * coupling, inverses.row[members][:, inverses.place[members]]
            # As if F were this far off
            worst = max(worst, np.abs(system - np.linalg.inv(kept)).max() / np.abs(system).max())
            if couplings.is_limited:
                assert np.allclose(inverses.power[1, members], np.linalg.solve(system, noise), rtol=1e-7, atol=1e-8)
    assert worst < (MARGIN - 1) / 100


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_has_the_powers_that_the_iteration_settles_on(seed):
    links = random_links(seed, 60)
    _, bounds, adapted = planned(links)
    assert bounds.lower <= bounds.upper
    assert powers_hold(drop_of(links), bounds.coloring, adapted.sent_db)
    assert (adapted.used_range_db <= links.power_range_db + 1e-9).all()
    # Without noise, the plan's powers are scaled so that the highest is full.
    floors = 10 ** (-(np.full(2, links.power_range_db) if links.noise else adapted.used_range_db) / 10)
    compared = 0
    for group in (np.flatnonzero(bounds.coloring == channel) for channel in range(bounds.upper)):
        assert twin_powers.spectral_radius(links, group) < 1
        for direction, (coupling, noise, full) in enumerate(twin_powers.channel_of(links, group)):
            if (power := twin_powers.iterated(coupling, noise, floors[direction] * full, rounds=3000)) is not None:
                assert np.allclose(adapted.sent_db[direction, group], 10 * np.log10(power), rtol=0, atol=1e-7)
                compared += 1
    assert compared > bounds.upper


def test_the_independent_check_catches_false_powers():
    links = random_links(3, 60)
    _, bounds, adapted = planned(links)
    drop, plan, power = drop_of(links), bounds.coloring, adapted.sent_db
    for direction in range(2):
        lowered = power.copy()
        lowered[direction, (power - links.full_power_dbm)[direction].argmax()] -= 1e-6
        assert not powers_hold(drop, plan, lowered)
    assert not powers_hold(drop, plan, power + 30)
    assert not powers_hold(drop._replace(adaptive_range_db=adapted.used_range_db.max() - 0.01), plan, power)


@pytest.mark.parametrize("settings", [{}, {"placement": "grid"}, {"placement": "grid", "max_power_range_db": 10}])
def test_no_choice_hangs_on_the_last_bit(settings):
    scenario = Scenario(layout="4x4", wraparound=False, mobiles_per_cell=12, **ADAPTIVE | settings)
    links = cellcap.drop_mobiles(scenario)._links
    if settings:  # Many mobiles are then alike.
        links = dataclasses.replace(links, loss_db=np.round(links.loss_db))
    noise = np.random.default_rng(0).choice([-np.inf, np.inf], links.loss_db.shape)
    nudged = dataclasses.replace(links, loss_db=np.nextafter(links.loss_db, noise))
    assert np.array_equal(planned(links)[1].coloring, planned(nudged)[1].coloring)


def test_a_wider_range_saves_channels_down_to_fewer_than_the_square_root_rule():
    summed = Scenario(mobiles_per_cell=10, interference="aggregate")
    none, root = (run_trial(dataclasses.replace(summed, power_control=kappa)) for kappa in (0, 0.5))
    fixed, narrow, free = (
        run_trial(dataclasses.replace(summed, power_rule="adaptive", max_power_range_db=limit))
        for limit in (0, 6, None)
    )
    assert np.array_equal(fixed.graph.to_dense(), none.graph.to_dense())
    assert not fixed.power_db.any()
    assert np.ptp(narrow.power_db) <= 6 + 1e-9 < np.ptp(free.power_db)
    assert free.bounds.upper < root.bounds.upper < none.bounds.upper
    assert free.bounds.upper < narrow.bounds.upper < fixed.bounds.upper <= none.bounds.upper + 1
    assert free.sir_db.min() == pytest.approx(38 * np.log10(2))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_drop_with_nobody_covered_has_an_empty_plan():
    trial = run_trial(Scenario(propagation="uma", noise=True, mobile_power_dbm=-90, mobiles_per_cell=1, **ADAPTIVE))
    assert (trial.bounds.upper, trial.power_db.shape) == (0, (2, 0))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"power_rule": "adaptive"}, "add scenario.interference=aggregate"),
        (ADAPTIVE | {"knowledge": "distance"}, "knowledge=exact"),
        (ADAPTIVE | {"policy": "planned"}, "other than planned"),
        (ADAPTIVE | {"power_control": 0.5}, "power_rule=fractional"),
        (ADAPTIVE | {"propagation": "uma", "noise": True, "power_target_db": 30}, "other than adaptive"),
        ({"max_power_range_db": 20}, "power_rule=adaptive"),
    ],
)
def test_what_has_no_meaning_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        Scenario(**settings)
