"""Plug-ins in sweeps and stores."""

import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cellcap
from cellcap import InputError, PluginError, Scenario, run_sweep
from cellcap.report._main import main as report
from tests.plugins import lab
from tests.support import assert_same_results, replayed, run, written

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LAB = "tests.plugins.lab"
CALLS = {"layout": "3x3", "channels": 6, "erlangs_per_cell": 2, "calls_per_trial": 300}
DROPS = {"layout": "3x3", "mobiles_per_cell": 5}
FEW = {"min_trials": 3, "max_trials": 3}
OWN = """
import cellcap
RESERVE = 1

class Guard(cellcap.Policy):
    def choose(self, call, network):
        free = network.free_channels(call)
        return free[0] if len(free) > RESERVE else None
"""
AS_TYPED = ["study=blocking", *(f"scenario.{name}={value}" for name, value in CALLS.items()), "stop.precision=0.5"]


@pytest.fixture
def own_module(monkeypatch):
    """Writes own_lab.py anew, as a user who edits it and starts again."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(text):
        written(text, "own_lab.py")
        sys.modules.pop("own_lab", None)

    yield write
    sys.modules.pop("own_lab", None)


def blocking(*overrides, **keywords):
    return run_sweep(overrides, **{"study": "blocking", "scenario": CALLS, "stop": FEW, "out": "a.zarr"} | keywords)


@pytest.mark.slow
def test_the_object_and_its_name_make_the_same_store():
    scenario = Scenario(**CALLS, speed=0.5, policy=lab.Guard, propagation=lab.power_law, power_rule=lab.fraction)
    results = blocking(scenario=scenario, grid={"reserve": np.arange(2)}, metrics=[lab.blocked_share])
    names = [f"scenario.policy={LAB}:Guard", f"scenario.propagation={LAB}:power_law", "scenario.speed=0.5"]
    names += [f"scenario.power_rule={LAB}:fraction", "grid.reserve=range(0,2)", f"metrics=[{LAB}:blocked_share]"]
    assert blocking(*names, out="b.zarr").attrs == results.attrs
    assert_same_results("a.zarr", "b.zarr")
    alone = cellcap.run_calls(dataclasses.replace(scenario, reserve=1), trial=2)
    assert results.blocked_calls.sel(reserve=1, trial=2) == alone.blocked_calls
    assert np.allclose(results.blocked_share_mean, results.blocking)
    assert json.loads(results.attrs["plugins"])[f"{LAB}:fraction"]["defaults"] == {"kappa": 0.5}
    assert results.kappa == 0.5
    assert "Confirmed: every stored number of this trial is reproduced." in replayed(
        "a.zarr", "reserve=1", "--import", LAB
    )


def test_workers_need_no_file(own_module):
    """The shared workers started elsewhere, and before this file was there."""
    own_module(OWN)
    results = blocking(grid={"policy": ["own_lab:Guard", lab.Guard, lambda call, network: None]})
    assert np.array_equal(*results.blocked_calls[:2])
    assert (results.blocking[2] == 1).all()


@pytest.mark.usefixtures("in_this_process")
class TestInThisProcess:
    def test_changed_code_is_refused_and_a_second_plug_in_is_not(self, own_module):
        own_module(OWN)
        first = blocking(grid={"policy": ["own_lab:Guard"]})
        own_module(OWN + "\nclass Other(Guard):\n    pass\n")
        both = blocking(grid={"policy": ["own_lab:Guard", "own_lab:Other"]})
        xr.testing.assert_equal(both.blocked_calls[:1], first.blocked_calls)
        own_module(OWN.replace("RESERVE = 1", "RESERVE = 2"))
        with pytest.raises(InputError, match="own_lab:Guard, or a value that it refers to, has changed"):
            blocking(grid={"policy": ["own_lab:Guard"]})
        with pytest.raises(InputError, match="nothing in own_lab is own_lab:Guard as the store ran it"):
            replayed("a.zarr", "policy=own_lab:Guard", "--import", "own_lab")
        assert blocking(grid={"policy": ["first_fit"]}).sizes["policy"] == 3

    @pytest.mark.slow
    def test_nothing_imports_a_stores_code_unasked(self, own_module):
        own_module(OWN + "\ndef flat(paths):\n    return paths.distance_m / 20\n\nopen('imported', 'w').close()\n")
        blocking("scenario.policy=own_lab:Guard")
        sectors = Scenario(**DROPS, sectors=3, propagation="own_lab:flat")
        run_sweep(sectors, metrics=[lab.busiest], stop=FEW, out="b.zarr")
        del sys.modules["own_lab"]
        Path("imported").unlink()
        for store in ("a.zarr", "b.zarr"):
            cellcap.plot(cellcap.open_results(store))
            with pytest.raises(InputError, match="replay imports nothing unasked; .* add --import own_lab"):
                replayed(store)
        assert report(["a.zarr", "b.zarr"]) == 0
        assert not Path("imported").exists()
        assert "own_lab:Guard; the digest of its source is" in Path("report/index.html").read_text()
        assert "Confirmed" in replayed("a.zarr", "--import", "own_lab")
        assert "Confirmed" in replayed("b.zarr", "--import", "own_lab", "--import", LAB)

    @pytest.mark.slow
    def test_a_policy_that_moves_calls_as_others_end_is_audited(self):
        blocking(scenario=CALLS | {"speed": 0.5}, grid={"policy": [lab.Tidy, "borrowing", "random"]})
        for choice in (["policy=borrowing"], ["policy=random"], [f"policy={LAB}:Tidy", "--import", LAB]):
            assert "Confirmed" in replayed("a.zarr", *choice)

    @pytest.mark.slow
    def test_a_store_keeps_its_arguments(self):
        blocking("scenario.reserve=2", grid={"policy": [lab.Guard]})
        assert blocking(grid={"policy": ["first_fit"]}).reserve == 2
        with pytest.raises(InputError, match=r"scenario.reserve=2 \(now 1\)"):
            blocking(grid={"policy": [lab.Guard]})
        blocking(grid={"policy": [lab.Guard]}, out="b.zarr")
        assert blocking("scenario.reserve=1", grid={"policy": [lab.Guard]}, out="b.zarr").reserve == 1
        with pytest.raises(InputError, match=r"scenario.reserve=1 \(now 3\)"):
            blocking("scenario.reserve=3", grid={"policy": [lab.Guard]}, out="b.zarr")

    def test_an_axis_of_an_argument_and_a_metric_survive_growth(self, caplog):
        keywords = {"metrics": {"lost": lambda calls, of="blocked": (calls.table.outcome == of).sum()}}
        grid = {"policy": ["first_fit", lab.Guard], "reserve": [2], "of": ["blocked", "served"]}
        with caplog.at_level("INFO", "cellcap"):
            blocking(grid=grid, **keywords)
        assert "At policy=first_fit: scenario.reserve has no effect." in caplog.text
        results = blocking(grid=grid | {"reserve": [0]}, **keywords)
        assert results.reserve.values.tolist() == [0, 2]
        assert (results.lost.sum("of") == 300).all()
        assert not list(Path("a.zarr").rglob("*.old"))
        with pytest.raises(InputError, match="has the metrics lost=.*, but this sweep has none"):
            blocking(grid=grid | {"policy": [lambda call, network, reserve=0, of="": None]})

    def test_no_metric_changes_what_another_sees(self):
        metrics = {"zeroed": lambda trial: trial.site.fill(0) or 0, "busiest": lab.busiest}
        assert (run_sweep(scenario=DROPS, metrics=metrics, stop=FEW).busiest < 45).all()
        metrics = {"taken": lambda calls: len(calls.table.pop("outcome")), "share": lab.blocked_share}
        results = blocking(metrics=metrics)
        assert float(results.share_mean) == pytest.approx(float(results.blocking))

    def test_a_metric_can_drive_the_stopping_rule(self):
        keywords = {"metrics": {"far": lambda trial: trial.loss_db.min(axis=1).max() + 1}, "scenario": DROPS}
        usual = run_sweep(**keywords, stop={"precision": 0.5}, out="a.zarr")
        driven = run_sweep(**keywords, stop={"precision": 0.5, "metric": "far"}, out="a.zarr")
        assert usual.trials == 10 < driven.trials
        assert driven.converged
        assert driven.precision == pytest.approx((driven.far_ci_high - driven.far_mean) / abs(driven.far_mean))
        assert driven.far_mean == pytest.approx(driven.far.mean())
        assert "but for far, which would need --import" in replayed("a.zarr")

    def test_a_metric_of_capacity_is_taken_at_the_capacity(self):
        scenario = Scenario(layout="2x2", channels=8, target_blocking=0.1, calls_per_trial=2000)
        metrics = {"offered": lambda calls: calls.scenario.erlangs_per_cell}
        results = run_sweep(scenario, study="capacity", metrics=metrics, out="a.zarr")
        xr.testing.assert_equal(results.offered, results.offered_erlangs)
        for end in ("_ci_low", "_ci_high"):
            assert float(results[f"offered{end}"]) == pytest.approx(float(results[f"erlangs{end}"]), rel=0.01)

    @pytest.mark.parametrize(
        ("keywords", "message"),
        [
            ({"metrics": {"m": lambda trial: np.nan}}, "the metric m returned NaN"),
            (
                {"metrics": {"m": lambda trial: trial.site}},
                r"m returned an array of shape \(45,\), and must return one",
            ),
            ({"metrics": {"m": lambda trial: trial.sight}}, r"(?s)trial\.sight.*AttributeError"),
            ({"metrics": [lambda trial: 1]}, "cannot be stored as '<lambda>'"),
            ({"metrics": {"gap": lab.busiest}}, "would take the name gap"),
            ({"metrics": ["busiest"]}, "a metric is a function, or its name as module:name"),
            ({"metrics": [lab.busiest], "stop": {"metric": "busy"}}, "choose from busiest"),
            ({"grid": {"power_rule": [lambda loss: loss, lambda loss: -loss]}}, "two different plug-ins have the name"),
            ({"grid": {"power_rule": [lab.fraction], "kapa": [1]}}, "no axis grid.kapa; did you mean kappa"),
            ({"grid": {"power_rule": [lab.fraction], "kappa": [1, "a"]}}, "all numbers, all text"),
            ({"grid": {"power_rule": [lambda loss, edges=1: loss], "edges": [1]}}, "edges cannot be an axis"),
            ({"grid": {"power_rule": [lambda loss, by=1: loss * (1 // by)], "by": [1, 0]}}, "ZeroDivisionError"),
        ],
    )
    def test_a_fault_is_found_before_there_is_a_store(self, keywords, message):
        with pytest.raises(InputError, match=message):
            run_sweep(scenario=DROPS, out="a.zarr", **keywords)
        assert not Path("a.zarr").exists()

    def test_chance_that_is_not_seeded_is_warned_of(self):
        with pytest.warns(UserWarning, match="gave two results for one trial"):
            run_sweep(scenario=DROPS, metrics={"m": lambda trial: np.random.default_rng().random()}, stop=FEW)

    def test_a_cache_that_filled_as_it_was_tried_is_no_change(self):
        cache = {}

        def remembering(loss_db):
            return loss_db * cache.setdefault("kappa", 0.5)

        sweeps = [run_sweep(scenario=DROPS | {"power_rule": remembering}, stop={"precision": 1}) for _ in range(2)]
        xr.testing.assert_identical(*sweeps)


def test_a_fault_on_a_worker_is_shown_once_with_its_trial_and_line():
    def late(call, network):
        assert call.number < 1500, "too late"

    with pytest.raises(PluginError) as caught:
        blocking(scenario=CALLS | {"calls_per_trial": 2000}, grid={"policy": [late]})
    assert str(caught.value).startswith("at policy=tests.plugins.test_sweeps:late trial=")
    assert str(caught.value).count('assert call.number < 1500, "too late"') == 1


@pytest.mark.slow
def test_the_command_shows_the_users_traceback_once():
    written(OWN.replace("RESERVE else", "RESERV else"), "own_lab.py")
    script = Path(sys.executable).with_name("cellcap")
    done = subprocess.run([script, "sweep", *AS_TYPED, "scenario.policy=own_lab:Guard"], capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.count("Traceback") == done.stderr.count("File ") == done.stderr.count("NameError") == 1
    assert 'own_lab.py", line 8, in choose' in done.stderr
    assert not list(Path().glob("results/*.zarr"))


@pytest.mark.slow
def test_the_workers_do_not_repeat_a_warning():
    written(
        f"{OWN}\n    def on_end(self, call, network):\n        pass\n\ngain = lambda paths: -paths.distance_m\n",
        "own_lab.py",
    )
    said = run("sweep", *AS_TYPED, "scenario.policy=own_lab:Guard", "scenario.propagation=own_lab:gain").stderr
    assert said.count("did you mean ended?") == said.count("not gains or plain ratios") == 1


@pytest.mark.slow
def test_a_compiled_policy_runs_on_workers_that_lack_its_file(own_module):
    own_module(OWN.replace("cellcap.Policy", "cellcap.CompiledPolicy"))
    assert np.array_equal(*blocking(grid={"policy": ["own_lab:Guard", lab.Guard]}).blocked_calls)


@pytest.mark.slow
def test_a_scripts_own_class_makes_the_store_that_its_name_does():
    sweep = f"cellcap.run_sweep({AS_TYPED}, scenario={{'policy': Guard}}, out='a.zarr')"
    written(f"{OWN}\nif __name__ == '__main__':\n    {sweep}\n", "own_lab.py")
    subprocess.run([sys.executable, "own_lab.py"], check=True)
    assert "Nothing to do" in run("sweep", *AS_TYPED, "scenario.policy=own_lab:Guard", "out=a.zarr").stderr
