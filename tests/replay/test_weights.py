import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellcap
from cellcap.graph import read_dimacs
from cellcap.graph.fractional.heaviest import fit_weights
from cellcap.replay._drop import _verify
from cellcap.replay._recheck import has_heavier_set
from tests import twins
from tests.support import adjacencies, read_csv, replayed

pytestmark = pytest.mark.filterwarnings("ignore:.*stop.max_trials")

SHADOWED = {"alpha": 6, "shadowing_db": 8, "power_control": 0.5, "mobiles_per_cell": 10}


def swept(*more):
    settings = [f"scenario.{name}={value}" for name, value in SHADOWED.items()]
    return cellcap.run_sweep([*settings, "solver=tight", "stop.min_trials=2", "stop.max_trials=2", "out=a.zarr", *more])


@given(adjacencies(24).filter(len), st.integers(0, 1000))
def test_the_second_search_equals_brute_force(adjacency, seed):
    weights = np.random.default_rng(seed).integers(0, 20, len(adjacency))
    heaviest = twins.heaviest_set(adjacency, weights)
    assert not has_heavier_set(adjacency, weights, heaviest)
    assert has_heavier_set(adjacency, weights, heaviest - 1)


@pytest.mark.parametrize("interference", ["single", "aggregate"])
@pytest.mark.slow
def test_the_written_weights_prove_the_stored_bound(interference, in_this_process):
    lower = swept(f"scenario.interference={interference}").channels_lower
    output = replayed("a.zarr", "--out", "out")
    assert "Confirmed" in output
    assert "by a second search" in output
    assert "proven weights" in lower.long_name
    plan = read_csv("out/plan.csv")
    (heaviest,) = {int(row["heaviest"]) for row in plan}
    weights, clique = np.array([int(row["weight"]) for row in plan]), sum(row["in_clique"] == "true" for row in plan)
    assert clique < math.ceil(weights.sum() / heaviest) == lower[0]
    assert f"the clique's {clique} mobiles" in output
    assert np.array_equal(fit_weights(read_dimacs("out/graph.col")._rows, weights, heaviest, 10**9).weights, weights)


def test_a_false_proof_is_caught(monkeypatch):
    monkeypatch.setattr("cellcap.replay._verify._BLOCK", 50)
    trial = cellcap.run_trial(cellcap.Scenario(**SHADOWED), solver="tight")
    _verify(trial)
    false = dataclasses.replace(trial.bounds, heaviest=int(0.97 * trial.bounds.heaviest))
    with pytest.raises(cellcap.RunError, match="second search"):
        _verify(dataclasses.replace(trial, bounds=false))


def test_a_search_that_ran_out_says_so(in_this_process):
    swept("solver.proof_work=0")
    assert "ran out of budget, and proves nothing" in replayed("a.zarr", "--out", "out")
    assert "weight" not in read_csv("out/plan.csv")[0]
