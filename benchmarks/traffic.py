"""Runs of calls: first fit in its three forms beside a SimPy twin, growth with the calls, and the grids' times."""

import multiprocessing
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
import simpy

import cellcap
from benchmarks.common import heading, peak_megabytes, row, timed
from cellcap._scenario.resolved import resolve
from cellcap._trials.offered_calls import callers
from cellcap._trials.streams import RandomStreams

CHANNELS, ERLANGS, ALPHA, CALLS, ROUNDS = 30, 12, 2, 100_000, 5
# As many as cellcap draws at once, so that the twin gets the same calls.
BATCH = 2048


def scenario(calls: int, **settings: Any) -> cellcap.Scenario:
    return cellcap.Scenario(channels=CHANNELS, erlangs_per_cell=ERLANGS, warm_up=0, calls_per_trial=calls, **settings)


def same_calls(count: int) -> tuple[np.ndarray, list[tuple[float, float, np.ndarray]]]:
    """The sites; and each call's wait since the last one, length and position. The twin's time leaves this out."""
    resolved, streams = resolve(scenario(count)), RandomStreams(0, 0)
    sites, draw, random = resolved.network.sites, callers(resolved, streams), streams.stream("times")
    calls: list[Any] = []
    while len(calls) < count:
        gaps, lengths = random.standard_exponential((2, BATCH))
        calls += zip((gaps / (ERLANGS * len(sites))).tolist(), lengths.tolist(), draw(BATCH).positions, strict=True)
    return sites, calls[:count]


def twin(sites: np.ndarray, calls: list[tuple[float, float, np.ndarray]]) -> int:
    """The calls that first fit blocks. SimPy keeps the time, and NumPy tests a call against all others at once."""
    environment, room, blocked = simpy.Environment(), 2 * ERLANGS * len(sites), 0
    distance, site, own, channel = np.ones((room, len(sites))), np.zeros(room, int), np.ones(room), np.full(room, -1)
    free = list(range(room))

    def hold(slot: int, length: float) -> Generator[simpy.Event, None, None]:
        yield environment.timeout(length)
        channel[slot] = -1
        free.append(slot)

    def arrivals() -> Iterator[simpy.Event]:
        nonlocal blocked
        for gap, length, position in calls:
            yield environment.timeout(gap)
            mine = np.hypot(*(sites - position).T)
            my_site = mine.argmin()
            conflicts = np.minimum(mine[site], distance[:, my_site]) < ALPHA * np.maximum(mine[my_site], own)
            is_free = np.ones(CHANNELS + 1, bool)  # The last entry takes the -1 of the empty slots.
            is_free[channel[conflicts]] = False
            lowest = is_free.argmax()
            if lowest == CHANNELS or not is_free[lowest]:
                blocked += 1
                continue
            slot = free.pop()
            distance[slot], site[slot], own[slot], channel[slot] = mine, my_site, mine[my_site], lowest
            environment.process(hold(slot, length))

    environment.run(environment.process(arrivals()))  # type: ignore[arg-type]
    return blocked


class PlainFirstFit(cellcap.Policy):
    def choose(self, call: Any, network: Any) -> int | None:
        free = network.free_channels(call)
        return free[0] if len(free) else None


class CompiledFirstFit(PlainFirstFit, cellcap.CompiledPolicy):
    pass


def beside_the_twin() -> None:
    sites, calls = same_calls(CALLS)
    policies: dict[str, Any] = {"built in": "first_fit", "compiled": CompiledFirstFit, "plain Python": PlainFirstFit}
    first = {name: timed(cellcap.run_calls, scenario(100, policy=policy))[1] for name, policy in policies.items()}
    times: dict[str, list[float]] = {name: [] for name in (*policies, "SimPy and NumPy")}
    for _ in range(ROUNDS):
        blocked, seconds = timed(twin, sites, calls)
        times["SimPy and NumPy"].append(seconds)
        for name, policy in policies.items():
            counts, seconds = timed(cellcap.run_calls, scenario(CALLS, policy=policy))
            assert blocked == counts.blocked_calls, (blocked, counts)
            times[name].append(seconds)
    title = f"First fit, blocking {blocked:,} of the same {CALLS:,} calls"
    heading(title, "As", "Calls a second", "Times the twin's speed", "Times the built-in's time", "First use")
    medians = {name: statistics.median(seconds) for name, seconds in times.items()}
    for name, seconds in medians.items():
        ratios = medians["SimPy and NumPy"] / seconds, seconds / medians["built in"]
        row(name, f"{CALLS / seconds:,.0f}", *(f"{ratio:.2f}×" for ratio in ratios), f"{first.get(name, 0):.1f} s")


def one_run(calls: int, settings: dict[str, Any]) -> tuple[float, float]:
    cellcap.run_calls(scenario(100, **settings))
    return timed(cellcap.run_calls, scenario(calls, **settings))[1], peak_megabytes()


def growth() -> None:
    heading("Growth with the calls", "Run", "Calls", "Time per call", "Against the shortest", "Process's peak")
    runs: dict[str, Any] = {
        "first fit": ({}, 100_000),
        "packing": ({"policy": "packing"}, 100_000),
        "first fit, speed 1": ({"speed": 1}, 10_000),
    }
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for title, (settings, shortest) in runs.items():
            pool.apply(one_run, [100, settings])  # Compiling takes more memory than any run.
            per_call = []
            for calls in (shortest, 10 * shortest, 100 * shortest):
                seconds, megabytes = pool.apply(one_run, [calls, settings])
                per_call.append(seconds / calls)
                ratio = f"{per_call[-1] / per_call[0]:.2f}×"
                row(title, f"{calls:,}", f"{1e6 * per_call[-1]:.2f} µs", ratio, f"{megabytes:.0f} MB")


def grids() -> None:
    heading("Grids, on fresh stores", "Grid", "Time", "Against the main job")
    with tempfile.TemporaryDirectory() as folder:

        def sweep(*arguments: str) -> float:
            command = [sys.executable, "-m", "cellcap.sweep", *arguments]
            return timed(subprocess.run, command, cwd=folder, capture_output=True, check=True)[1]

        sweep("+grid=alpha", "scenario.mobiles_per_cell=10", "out=compiled.zarr")
        cellcap.run_calls(scenario(100, policy="least_interfered"))
        times = {grid: sweep(f"+grid={grid}") for grid in ("alpha", "blocking", "capacity", "mobility")}
    for grid, seconds in times.items():
        row(grid, f"{seconds:.0f} s", f"{seconds / times['alpha']:.1f}×")


if __name__ == "__main__":
    growth()  # First, as a child process inherits its parent's peak of memory.
    beside_the_twin()
    grids()
