import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellcap
from cellcap._trials import call_run
from cellcap.replay._verify import Drop, changes_hold, plan_holds
from cellcap.traffic.event_loop import EventLoop
from tests.support import BLOCKING, CAPACITY, EXAMPLES, read_csv, replayed

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ONE_TRIAL = ["grid.policy=[packing]", "stop.max_trials=1", "out=a.zarr"]


def test_a_run_is_verified_confirmed_and_written(in_this_process):
    sites = [f"scenario.layout={EXAMPLES}/sites.csv", "scenario.speed=0.3", "scenario.channels=12"]
    stored = cellcap.run_sweep([*BLOCKING, *sites, *ONE_TRIAL]).squeeze()
    output = replayed("a.zarr", "--out", "run")
    assert "no two calls in progress conflicted" in output
    assert "clique of 13" in output
    assert "Confirmed" in output
    outcomes = [row["outcome"] for row in read_csv("run/calls.csv")]
    blocked, dropped = outcomes.count("blocked"), outcomes.count("dropped")
    assert blocked == stored.blocked_calls
    assert dropped == stored.dropped_calls
    assert len(outcomes) - dropped == 1000
    lost = json.loads(Path("run/lost.geojson").read_text())["features"]
    assert len(lost) == blocked + dropped
    assert dropped
    assert Path("run/map.png").stat().st_size


@pytest.mark.slow
def test_all_three_loads_of_capacity_are_verified_with_noise_and_sums(in_this_process):
    radio = ["scenario.propagation=uma", "scenario.noise=true", "scenario.interference=aggregate"]
    cellcap.run_sweep([*CAPACITY, *radio, *ONE_TRIAL])
    output = replayed("a.zarr")
    assert output.count("Erlangs a cell") == 3
    assert "noise and all its interferers summed" in output
    assert "uncovered" in output
    assert "Confirmed" in output


@given(st.integers(0, 10**6), st.booleans())
def test_checking_only_the_changes_finds_what_checking_the_plan_does(seed, summed):
    random = np.random.default_rng(seed)
    losses, channels = random.uniform(80, 130, (20, 25)), np.full(20, -1)
    drop = Drop(losses, losses.argmin(axis=1), 8, 0.3, random.uniform(0, 6, 25), (-100, 5, 18, -3))
    for _ in range(15):
        changed, tried = random.choice(20, 2, replace=False), channels.copy()
        tried[changed] = random.integers(3, size=2)
        on = tried >= 0
        holds = plan_holds(drop._replace(loss_db=losses[on], site=drop.site[on]), tried[on], summed)
        assert changes_hold(drop, tried, changed, summed) == holds
        channels = tried if holds else channels


@pytest.mark.parametrize(
    ("settings", "fault", "words"),
    [
        ([], {"sir_min_db": 9.0}, "two calls conflicted"),
        (["scenario.speed=1"], {"sir_min_db": 11.0}, "two calls conflicted"),
        (["scenario.interference=aggregate"], {"is_summed": False}, "two calls conflicted"),
        pytest.param(
            ["scenario.interference=aggregate", "scenario.power_rule=adaptive", "scenario.max_power_range_db=3"],
            {"adaptive_range_db": 6.0},
            "two calls conflicted",
            marks=pytest.mark.slow,
        ),
        ([], {"sir_min_db": 14.0}, "a clique proves nothing"),
    ],
)
def test_an_exchange_with_the_wrong_rule_is_caught(settings, fault, words, in_this_process, monkeypatch):
    monkeypatch.setattr(call_run, "EventLoop", lambda rules, erlangs: EventLoop(rules._replace(**fault), erlangs))
    cellcap.run_sweep([*BLOCKING, *settings, *ONE_TRIAL])
    with pytest.raises(cellcap.RunError, match=words):
        replayed("a.zarr")
