"""Calls under a fixed plan, and the sampled chances that a plan is made from, against the rule on whole losses."""

import dataclasses
import itertools
import json
import pickle

import numpy as np
import pytest

import cellcap
from cellcap import Scenario
from cellcap._scenario.resolved import resolve
from cellcap._trials import horizon
from cellcap._trials.offered_calls import callers, linker
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver
from cellcap.planning.chances import Chances, Rule, Sampled
from cellcap.radio.local_links import local_linker, tiles_of
from cellcap.replay._calls import run_audited
from cellcap.traffic.erlang import erlang_b
from tests.support import EXAMPLES, written

STREAMS = RandomStreams(3, 1)
RADIOS = [
    {"layout": "3x3", "shadowing_db": 8, "power_control": 0.5},
    {"layout": "hex7", "sectors": 3, "propagation": "uma", "noise": True, "sir_min_db": 9},
    {"layout": "4x4", "wraparound": True, "alpha": 1.5},
    {
        "layout": f"{EXAMPLES}/sectors.csv",
        "sectors_from_file": True,
        "site_filter": "Band=L1800",
        "traffic_column": "Traffic",
    },
]


def planned(settings, channels=lambda cell: [1 + cell % 3, 5], **more):
    names = resolve(Scenario(**settings)).radio.sectors.names
    file = written(json.dumps({name: channels(cell) for cell, name in enumerate(names)}), "plan.json")
    return Scenario(**settings, **{"erlangs_per_cell": 1} | more, policy="planned", plan=file)


def both_links(settings, count, heard):
    resolved = resolve(Scenario(**settings))
    mobiles, tiles = callers(resolved, STREAMS)(count), tiles_of(resolved.radio, heard)
    local = local_linker(resolved.radio, tiles, STREAMS.stream, resolved.links)(mobiles)
    return resolved, tiles, linker(resolved, STREAMS)(mobiles), local


@pytest.mark.parametrize(
    "settings", [*RADIOS, {"layout": "6x6", "site_distance_m": 500, "shadowing_db": 6, "shadowing_distance_m": 90}]
)
def test_local_losses_are_columns_of_the_whole(settings):
    _, tiles, whole, local = both_links(settings, 300, heard=20)
    assert np.allclose(local.loss_db, np.take_along_axis(whole.loss_db, tiles.sectors[local.tile], axis=1), atol=1e-4)
    same = (local.site == whole.site) & whole.is_covered
    assert same.sum() > 30
    assert np.allclose(local.sent_db[same], whole.sent_db.T[same], atol=1e-4)
    assert np.allclose(local.needs_db[same], whole.take(same).needs_db.T, atol=1e-4)


@pytest.mark.parametrize("settings", RADIOS)
def test_chances_are_those_of_all_pairs_of_calls(settings):
    resolved, tiles, whole, local = both_links(settings, 100, heard=99)
    chances = Chances(tiles, resolved.radio.sectors.site, Rule(12, 7, False))
    chances.add(Sampled.of(local, resolved.cells))
    found = {(victim, source): both for victim, source, *both in zip(*chances.interference(), strict=True)}
    links = whole.take(whole.is_covered)
    (sent_up, sent_down), (needs_up, needs_down), loss = links.sent_db, links.needs_db, links.loss_db[:, links.site]
    sir = np.minimum(loss.T - sent_up - needs_up[:, None], loss - sent_down - needs_down[:, None])
    for victim, source in itertools.permutations(np.unique(links.site), 2):
        pairs = sir[np.ix_(links.site == victim, links.site == source)]
        assert found.get((victim, source), [0, 0]) == pytest.approx([(pairs < 12).mean(), (pairs < 5).mean()])


@pytest.mark.parametrize(
    ("settings", "more"),
    [
        (RADIOS[0], {"speed": 1, "hop_length": 0.3}),
        (RADIOS[1], {"interference": "aggregate"}),
        (RADIOS[2], {"timeslots": 3, "control_timeslots": 2, "adjacent_rejection_db": 3, "erlangs_per_cell": 3}),
        (RADIOS[3], {}),
    ],
)
def test_an_audit_recounts_every_call_and_the_outage(settings, more):
    scenario = planned(settings, calls_per_trial=300, warm_up=2, **more)
    audited = run_audited(resolve(scenario), STREAMS, Solver()).calls
    plain = cellcap.run_calls(scenario, seed=3, trial=1)
    assert (audited, audited.outage) == (plain, plain.outage)
    assert plain.blocked_calls > 0
    assert plain.outage > 0


def test_blocking_is_erlang_b_of_the_timeslots():
    scenario = planned({"layout": "2x2"}, timeslots=4, control_timeslots=1, erlangs_per_cell=5, calls_per_trial=10**5)
    calls = cellcap.run_calls(scenario)
    assert calls.blocking == pytest.approx(erlang_b(7, 5), rel=0.04)
    assert calls.by_cell["blocked_calls"].sum() == calls.blocked_calls


def test_reuse_three_blocks_the_very_calls_that_fixed_allocation_does():
    scenario = planned({"layout": "3x3"}, lambda cell: [1, 2], calls_per_trial=3000)
    fixed = Scenario(layout="3x3", erlangs_per_cell=1, calls_per_trial=3000, policy="fixed", channels=6)
    calls = [pickle.loads(pickle.dumps(cellcap.run_calls(one))) for one in (scenario, fixed)]
    assert calls[0].by_cell["blocked_calls"].equals(calls[1].by_cell["blocked_calls"])


def test_outage_is_that_of_independent_snapshots():
    """Two cells on one channel. Each is busy for half the time, and a call is anywhere in its hexagon."""
    drop = cellcap.drop_mobiles(Scenario(layout="1x2", mobiles_per_cell=4000, placement="per_cell"))
    here, there = drop.loss_db[drop.site == 0], drop.loss_db[drop.site == 1]
    broken = np.minimum(here[:, 1], there[:, 0]) - here[:, 0] < 38 * np.log10(2)
    runs = [cellcap.run_calls(planned({"layout": "1x2"}, lambda cell: [1]), trial=trial) for trial in range(6)]
    assert np.mean([run.outage for run in runs]) == pytest.approx(broken.mean() / 2, rel=0.1)


def test_it_meets_the_calls_that_other_policies_meet():
    scenario = planned(RADIOS[3], calls_per_trial=200)
    other = dataclasses.replace(scenario, policy="first_fit", channels=5)
    tables = [cellcap.run_calls(one, table=True).table[["time", "x", "site"]] for one in (scenario, other)]
    assert tables[0].equals(tables[1])


def test_sectors_beyond_the_horizon_are_made_up_for(monkeypatch):
    settings = {"layout": "8x8", "shadowing_db": 12, "path_loss_exponent": 3, "sir_min_db": 12}
    scenario = planned(
        settings, lambda cell: [cell * 7 % 23, 30 + cell * 5 % 29], erlangs_per_cell=0.5, calls_per_trial=60_000
    )
    whole = cellcap.run_calls(scenario).outage
    monkeypatch.setattr(horizon, "FEWEST_HEARD", 12)
    monkeypatch.setattr(horizon, "_MISSED", 0.5)
    near = cellcap.run_calls(scenario)
    assert near._by_cell.outage.from_afar.sum() > 0.2 * near._by_cell.outage.in_outage.sum()
    assert 0.9 * whole < near.outage < 1.5 * whole
