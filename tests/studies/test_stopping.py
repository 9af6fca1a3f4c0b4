import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import cellcap
from cellcap import RunError
from cellcap._studies.channels.estimator import BoundsTally
from cellcap._studies.stopping import Stop
from cellcap.sweep._scheduler import ATTEMPTS, Scheduler
from cellcap.sweep._task import Fault, fault_of


def tally_until_finished(values, stop):
    tally = BoundsTally(stop)
    while not tally.finished:
        tally.add(dict.fromkeys(tally.watched, values[tally.trials]))
    return tally


def test_summary_is_the_corrected_t_interval():
    lower, upper, tally = np.array([10, 12, 11, 14.0]), np.array([11, 12, 13, 14.0]), BoundsTally(Stop())
    for bounds in zip(lower, upper, strict=True):
        tally.add(dict(zip(tally.watched, bounds, strict=True)))
    low, high = (stats.t.ppf(0.975, 3) * np.sqrt((side.var(ddof=1) + 2 / 4) / 4) for side in (lower, upper))
    assert tally.summary() == pytest.approx(
        {
            "channels": 12.5,
            "channels_ci_low": lower.mean() - low,
            "channels_ci_high": 12.5 + high,
            "precision": max(low / lower.mean(), high / 12.5),
            "gap": (1 - lower / upper).mean(),
            "converged": False,
            "trials": 4,
        }
    )


@pytest.mark.parametrize(("mobiles", "placement"), [(1, "uniform"), (2, "per_cell"), (2, "uniform"), (8, "uniform")])
def test_the_interval_holds_the_true_mean(mobiles, placement):
    scenario = cellcap.Scenario(mobiles_per_cell=mobiles, placement=placement)
    population = np.array([cellcap.run_trial(scenario, trial=trial).bounds.upper for trial in range(400)], float)
    runs = np.random.default_rng(0).choice(population, (2000, 300))
    summaries = [tally_until_finished(values.tolist(), Stop()).summary() for values in runs]
    assert (
        np.mean([one["channels_ci_low"] <= population.mean() <= one["channels_ci_high"] for one in summaries]) >= 0.93
    )


def value(point, trial):
    return 20.0 + np.random.default_rng([point, trial]).integers(1 + 4 * point)


def simulate(points, slots, seed, seconds, fails=lambda point, trial: False):
    """Run a scheduler against workers that finish in a random order."""
    tallies = {point: BoundsTally(Stop(max_trials=60)) for point in range(points)}
    scheduler, running, counted, random = Scheduler(tallies), [], [], np.random.default_rng(seed)
    while scheduler.open:
        while len(running) < slots and (batch := scheduler.next_batch(slots)):
            running.append(batch)
        batch = running.pop(random.integers(len(running)))
        results = [
            Fault("Boom")
            if fails(batch.point, trial)
            else {"channels_lower": (found := value(batch.point, trial)), "channels_upper": found, "seconds": seconds}
            for trial in batch.trials
        ]
        counted += [(batch.point, trial) for trial, _ in scheduler.accept(batch, results)]
    return scheduler, tallies, counted


@given(st.integers(1, 6), st.integers(1, 40), st.integers(0, 1000), st.sampled_from([1e-4, 0.03, 5]))
def test_any_order_of_completion_counts_the_same_trials(points, slots, seed, seconds):
    _, tallies, counted = simulate(points, slots, seed, seconds)
    for point, tally in tallies.items():
        alone = tally_until_finished([value(point, trial) for trial in range(60)], Stop(max_trials=60))
        assert tally.summary() == alone.summary()
        assert [trial for owner, trial in counted if owner == point] == list(range(alone.trials))


def test_many_workers_are_kept_busy_from_the_start():
    scheduler = Scheduler({point: BoundsTally(Stop()) for point in range(7)})
    batches = list(iter(scheduler.next_batch, None))
    assert [batch.point for batch in batches[:7]] == list(range(7))
    assert len(batches) == 70


def test_costly_points_go_first_and_short_trials_are_batched():
    scheduler = Scheduler({point: BoundsTally(Stop()) for point in range(2)})
    for seconds, probe in zip((0.001, 3), [scheduler.next_batch(), scheduler.next_batch()], strict=True):
        scheduler.accept(probe, [{"channels_lower": 5, "channels_upper": 5, "seconds": seconds}])
    assert [(batch.point, len(batch.trials)) for batch in iter(scheduler.next_batch, None)] == [(1, 1)] * 9 + [(0, 9)]


def test_a_failing_trial_stops_only_its_own_point():
    attempts = []

    def fails(point, trial):
        attempts.append((point, trial))
        return (point, trial) == (1, 4) or ((point, trial) == (2, 3) and attempts.count((2, 3)) == 1)

    scheduler, tallies, _ = simulate(3, 4, 0, 0.01, fails)
    assert scheduler.failures == {1: (4, "Boom", ("",) * ATTEMPTS, False)}
    assert attempts.count((1, 4)) == ATTEMPTS
    assert tallies[1].trials == 4
    assert tallies[0].converged
    assert tallies[2].converged


RECORD = {"channels_lower": 5, "channels_upper": 5, "seconds": 2}


def fail_on(scheduler, *hosts):
    """The hosts that each attempt was told to avoid."""
    avoided = []
    for host in hosts:
        batch = scheduler.next_batch()
        avoided.append(batch.failed_on)
        scheduler.accept(batch, [Fault("Boom")], host)
    return avoided


def test_a_trial_is_not_given_up_while_a_host_has_not_tried_it():
    scheduler = Scheduler({0: BoundsTally(Stop())})
    scheduler.meet("abcd")
    assert fail_on(scheduler, *"abc") == [(), ("a",), ("a", "b")]
    assert not scheduler.failures
    fail_on(scheduler, "d")
    assert str(scheduler.failures[0]) == "Boom (4 attempts, on a, b, c, d)"


def test_a_failed_point_goes_on_when_a_new_host_arrives():
    scheduler = Scheduler({0: BoundsTally(Stop())})
    scheduler.meet("a")
    fail_on(scheduler, *"aaa")
    for hosts in ("", "a"):
        scheduler.meet(hosts)
        assert not scheduler.open
    scheduler.meet("ab")
    batch = scheduler.next_batch()
    assert batch == (0, range(1), ("a", "a", "a"))
    assert scheduler.accept(batch, [RECORD], "b") == [(0, RECORD)]
    assert not scheduler.failures


@pytest.mark.parametrize(("hosts", "sizes"), [("a", [1] * 9), ("ab", [9])])
def test_a_failed_batch_goes_whole_to_another_host_or_else_trial_by_trial(hosts, sizes):
    scheduler = Scheduler({0: BoundsTally(Stop())})
    scheduler.meet(hosts)
    scheduler.accept(scheduler.next_batch(), [RECORD | {"seconds": 0.001}])
    scheduler.accept(scheduler.next_batch(), [Fault("Boom")] * 9, "a")
    assert [len(batch.trials) for batch in iter(scheduler.next_batch, None)] == sizes


def test_a_trials_own_verdict_is_not_tried_again():
    scheduler = Scheduler({0: BoundsTally(Stop())})
    scheduler.accept(scheduler.next_batch(), [fault_of(RunError("no capacity"))], "a")
    scheduler.meet("ab")
    assert str(scheduler.failures[0]) == "no capacity"


def test_the_work_left_follows_the_trials_that_are_expected():
    scheduler = Scheduler({point: BoundsTally(Stop()) for point in range(2)})
    assert scheduler.seconds_left is None
    scheduler.accept(scheduler.next_batch(), [RECORD])
    assert scheduler.seconds_left == 19 * 2
    while batch := scheduler.next_batch():
        scheduler.accept(batch, [RECORD] * len(batch.trials))
    assert scheduler.seconds_left == 0


def test_short_batches_of_a_large_grid_share_a_task_and_those_not_run_come_back():
    scheduler = Scheduler({point: BoundsTally(Stop()) for point in range(400)})
    (probe,) = scheduler.next_task(2)
    scheduler.accept(probe, [RECORD | {"seconds": 0.1}])
    batches = scheduler.next_task(2)
    assert [batch.point for batch in batches] == [1, 2, 3]
    scheduler.take_back(batches[1:])
    scheduler.accept(batches[0], [Fault("Boom")], "a")
    assert scheduler.next_task(2) == [(1, range(1), ("a",))]
    assert [batch.point for batch in scheduler.next_task(2)] == [2, 3, 4]
