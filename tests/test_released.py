"""What has been released stays: its numbers, and programs written against its names."""

import hashlib
import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import cellcap
from tests.support import EXAMPLES, FIXTURES

# Written by the first release. Add cases, but never remake one.
CASES = json.loads((FIXTURES / "released-trials.json").read_text())


def digest(values):
    return hashlib.sha256(np.asarray(values, "<i8").tobytes()).hexdigest()[:12]


def numbers_of(case):
    trial = cellcap.run_trial(cellcap.Scenario(**case["scenario"]), seed=7, trial=3, solver=case["solver"])
    bounds, sir_db = trial.bounds, trial.sir_db[np.isfinite(trial.sir_db)]
    return {
        "counts": [len(trial.graph), trial.graph.n_edges, bounds.lower, bounds.upper, bounds.sli_colors],
        "digests": [digest(one) for one in (trial.site, trial.graph.to_dense(), bounds.clique, bounds.coloring)],
        "sums": [float(np.sum(one)) for one in (trial.positions, trial.loss_db, sir_db, trial.scale)],
    }


@pytest.mark.filterwarnings("ignore:interference reaches")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['solver']}-{'-'.join(case['scenario'])}")
def test_released_scenarios_give_the_released_numbers(case):
    Path("examples").symlink_to(EXAMPLES)
    found = numbers_of(case)
    assert found["counts"] == case["counts"]
    assert found["digests"] == case["digests"]
    assert found["sums"] == pytest.approx(case["sums"], rel=1e-9)


def test_a_program_that_uses_every_released_name_runs(in_this_process):
    Path("examples").symlink_to(EXAMPLES)
    assert runpy.run_path(str(FIXTURES / "released_program.py"))["reached_the_end"]
