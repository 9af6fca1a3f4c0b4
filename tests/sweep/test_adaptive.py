"""Adaptive powers through the commands."""

import json
from pathlib import Path

import numpy as np
import pytest

import cellcap
from cellcap import InputError, Scenario
from cellcap._base.errors import RunError
from cellcap._views.results import Results
from cellcap._views.table import table_rows
from cellcap.replay import _drop
from cellcap.solve._main import main as solve
from tests.support import EXAMPLES, read_csv, replayed

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RADIO = {"propagation": "uma", "layout": "hex7", "mobiles_per_cell": 6, "interference": "aggregate", "sir_min_db": 6}
STOP = {"precision": 0.9, "min_trials": 2}


def test_a_store_gains_the_rule_and_holds_the_powers_of_each(in_this_process):
    scenario = Scenario(**RADIO)
    for rule in ("fractional", "adaptive"):
        ds = cellcap.run_sweep(scenario, grid={"power_rule": [rule], "noise": [False, True]}, stop=STOP, out="a.zarr")
    first = ds.sel(trial=0)
    trial = cellcap.run_trial(Scenario(**RADIO, noise=True, power_rule="adaptive"))
    point, full = (first.sel(noise=True, power_rule=rule) for rule in ("adaptive", "fractional"))
    means = [point["uplink_power_mw"], point["downlink_power_mw"]]
    assert np.allclose(means, (10 ** (trial.power_db / 10)).mean(axis=1), rtol=1e-5)
    assert point["power_range_db"] == pytest.approx(np.ptp(trial.power_db, axis=1).max(), abs=1e-4)
    assert point["uplink_power_mw"] < full["uplink_power_mw"] == pytest.approx(10**2.3, rel=1e-5)
    assert (full["power_range_db"], point["uncovered"]) == (0, full["uncovered"])
    assert first["uplink_power_mw"].sel(noise=False).isnull().all()
    assert {"range dB", "up dBm", "down dBm"} <= set(table_rows(Results.load(Path("a.zarr")))[0])


@pytest.mark.parametrize(
    "settings", [pytest.param({"noise": True, "sectors": 3}, marks=pytest.mark.slow), {"max_power_range_db": 12}]
)
def test_replay_checks_the_powers_that_it_wrote(settings, in_this_process, monkeypatch):
    cellcap.run_sweep(Scenario(**RADIO, **settings, power_rule="adaptive"), stop=STOP, solver="tight", out="a.zarr")
    output = replayed("a.zarr", "trial=1", "--out", "again")
    assert "from the losses and the powers in plan.csv" in output
    assert "Confirmed" in output
    column = "uplink_power_dbm" if "noise" in settings else "uplink_power_db"
    assert all(bool(row[column]) == bool(row["channel"]) for row in read_csv("again/plan.csv"))

    def rounded(trial, real=_drop.plan_table):
        table = real(trial)
        return table | {column: [power and round(power, 3) for power in table[column]]}

    monkeypatch.setattr(_drop, "plan_table", rounded)
    with pytest.raises(RunError, match="do not hold against the losses"):
        replayed("a.zarr", "trial=1", "--out", "again")


@pytest.mark.slow
def test_it_serves_a_sheets_own_traffic():
    sheet = {"layout": EXAMPLES / "sectors.csv", "sectors_from_file": True, "traffic_column": "Traffic"}
    settings = sheet | {"propagation": "uma", "sir_min_db": 9, "interference": "aggregate"}
    trial = cellcap.run_trial(Scenario(**settings, power_rule="adaptive", max_power_range_db=30))
    assert np.array_equal(trial.site, cellcap.drop_mobiles(Scenario(**settings)).site)
    assert trial.sir_db.min() >= 9 - 1e-9
    rules = ("fractional", "adaptive")
    full, adapted = (cellcap.run_calls(Scenario(**settings, channels=20, power_rule=rule)) for rule in rules)
    assert adapted.blocking < full.blocking


@pytest.mark.slow
def test_tight_proves_more_than_the_clique_for_any_rule(in_this_process):
    scenario = Scenario(alpha=7, shadowing_db=8, mobiles_per_cell=10, interference="aggregate", power_rule="adaptive")
    ds = cellcap.run_sweep(scenario, stop=STOP, solver="tight", out="a.zarr")
    assert ds["channels_lower"].sel(trial=0) > cellcap.run_trial(scenario).bounds.lower
    output = replayed("a.zarr", "trial=0")
    assert "under any rule of power" in output
    assert "by a second search" in output


@pytest.mark.slow
def test_replay_audits_calls(in_this_process):
    scenario = Scenario(
        **RADIO | {"mobiles_per_cell": 90}, power_rule="adaptive", channels=3, erlangs_per_cell=2, calls_per_trial=200
    )
    cellcap.run_sweep(scenario, study="blocking", stop=STOP, out="a.zarr")
    assert "each channel had powers within their limits" in replayed("a.zarr", "trial=0")


def test_solve_gives_powers_that_hold_in_plain_arithmetic(capsys):
    arguments = [str(EXAMPLES / "losses.csv"), "--sir-min-db", "9", "--power-rule", "adaptive"]
    assert solve([*arguments, "--json", "--max-power-range-db", "10"]) == 0
    found = json.loads(capsys.readouterr().out)
    loss = np.array([[float(cell or "inf") for cell in list(row.values())[1:]] for row in read_csv(arguments[0])])
    channel, gain = np.array(found["coloring"]), 10 ** (-loss[:, loss.argmin(axis=1)] / 10)
    for name, paths in (("uplink_power_db", gain.T), ("downlink_power_db", gain)):
        heard = paths * 10 ** (np.array(found[name]) / 10) * (channel[:, None] == channel)
        assert (heard.diagonal() >= 10 ** (0.9 - 1e-9) * (heard.sum(axis=1) - heard.diagonal())).all()
        assert np.ptp(found[name]) <= found["power_range_db"] + 1e-9 <= 10 + 1e-8
    assert solve([*arguments, "--noise"]) == 0
    assert "on average, an uplink sends" in capsys.readouterr().out


@pytest.mark.parametrize(
    "flags",
    [
        "--power-rule adaptive --interference single",
        "--power-rule adaptive --power-control 0.5",
        "--max-power-range-db 10",
    ],
)
def test_solve_refuses_flags_that_contradict_the_rule(flags):
    with pytest.raises(InputError, match=flags.split()[-2]):
        solve([str(EXAMPLES / "losses.csv"), "--alpha", "2", *flags.split()])
