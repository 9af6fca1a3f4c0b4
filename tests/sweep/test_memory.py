import types

import pytest

from cellcap import InputError, Scenario
from cellcap._cluster.settings import Cluster
from cellcap._scenario.resolved import resolve
from cellcap.sweep._memory import within_memory, worker_bytes

CITY = {"layout": "50x100", "mobiles_per_cell": 10}


def test_the_limits_take_a_city_and_refuse_more():
    assert 2.5e9 < worker_bytes(resolve(Scenario(**CITY))) < 3e9
    assert resolve(Scenario(layout="50x100", channels=40, erlangs_per_cell=10)).erlangs == 50_000
    with pytest.raises(InputError, match="55,000 mobiles by 5,000 sites are over the limit of 250,000,000 losses"):
        Scenario(**CITY | {"mobiles_per_cell": 11})
    with pytest.raises(InputError, match="over the limit of 50,000 Erlangs"):
        Scenario(layout="50x100", channels=40, erlangs_per_cell=11)
    with pytest.raises(InputError, match="over the limit of 50,000,000 losses"):
        Scenario(**CITY, knowledge="distance")


@pytest.mark.parametrize(
    ("settings", "cluster", "free_gb", "workers"),
    [
        (CITY, {}, 7, 2),
        (CITY, {}, 1, 1),
        (CITY, {}, 64, None),
        (CITY | {"interference": "aggregate"}, {}, 7, 1),
        (CITY, {"workers": 5}, 7, 5),
        ({}, {}, 0.5, None),
    ],
)
def test_only_as_many_local_workers_start_as_fit(settings, cluster, free_gb, workers, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: types.SimpleNamespace(available=free_gb * 1e9))
    monkeypatch.setattr("dask.system.cpu_count", lambda: 8)
    assert within_memory(Cluster(**cluster), [resolve(Scenario()), resolve(Scenario(**settings))]).workers == workers


def test_a_slurm_job_that_is_too_small_is_warned_of(recwarn):
    points = [resolve(Scenario(**CITY))]
    for memory in ("12G", "0", ""):
        within_memory(Cluster(kind="slurm", memory=memory), points)
    assert not recwarn.list
    with pytest.warns(UserWarning, match=r"needs about 2\.9 GB, and a job has cluster.memory=4GB for 4; raise"):
        within_memory(Cluster(kind="slurm"), points)
