"""A sweep from start to end. Everything that can be refused is, before the slow imports and before any work."""

import contextlib
import dataclasses
import importlib.metadata
import itertools
import logging
import platform
import shlex
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cellcap._cluster import open_pool
from cellcap._errors import InputError, RunError
from cellcap._fields import as_text
from cellcap._networks import network_for, network_key
from cellcap._radio.network import Network
from cellcap._radio.towers import Towers
from cellcap._scenario import Scenario, fixed_channels, torus_warning
from cellcap._store.folder import sole_driver
from cellcap._store.header import Header, existing_header, extended
from cellcap._version import __version__, source_digest
from cellcap.sweep._config import load_study
from cellcap.sweep._scheduler import ATTEMPTS, Failure, Scheduler
from cellcap.sweep._settings import Study
from cellcap.sweep._stopping import Tally

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from cellcap._store.writer import StoreWriter

log = logging.getLogger("cellcap")

_FAILURES_SHOWN = 5


@dataclasses.dataclass(frozen=True)
class Outcome:
    unconverged: str  # a warning, or nothing
    failed: str  # an error, or nothing


def run_sweep(overrides: Sequence[str] = (), *, client: "Client | None" = None) -> "xr.Dataset":
    """Run, resume or extend a sweep, and return its whole store.

    `overrides` are the command's arguments, such as ["+grid=alpha", "seed=1"]. A Dask `client` takes the place of the
    `cluster` settings. A point that reaches `stop.max_trials` gives a warning, and a failing trial a RunError.
    """
    study = load_study(overrides)
    if study.cluster.dry_run:
        raise InputError("a dry run has no dataset to return; use the command, python -m cellcap.sweep")
    outcome = run_study(study, client)
    if outcome.failed:
        raise RunError(outcome.failed)
    if outcome.unconverged:
        warnings.warn(outcome.unconverged, stacklevel=2)
    from cellcap._store.reader import open_results

    return open_results(study.out)


def run_study(study: Study, client: "Client | None" = None) -> Outcome:
    towers = _read_networks(study, existing_header(study.out))
    if reaches := [warning for scenario in study.points.values() if (warning := torus_warning(scenario))]:
        warnings.warn(f"at {len(reaches)} point(s), {reaches[-1]}", stacklevel=3)
    path = study.out.resolve()
    with sole_driver(path):
        old = existing_header(study.out)
        header = extended(old, Header(study.stored_settings(), towers, [_versions()]), study.out)
        from cellcap._store.writer import StoreWriter

        store = StoreWriter(path, old, header)
        scenarios, tallies = _take_stock(study, header, store)
        scheduler = Scheduler(tallies)
        if scheduler.open:
            networks = {point: network_for(scenario, header.towers) for point, scenario in scenarios.items()}
            _run_trials(study, client, scheduler, tallies, store, scenarios, networks)
        else:
            log.info("Nothing to do: every point has its trials.")
    short = sum(not tally.converged and point not in scheduler.failures for point, tally in tallies.items())
    unconverged = (
        f"{short} point(s) reached stop.max_trials={study.stop.max_trials} before ±{100 * study.stop.precision:g}%; "
        "raise it and run this again to add trials"
    )
    return Outcome(unconverged if short else "", _describe_failures(study, scheduler.failures, scenarios))


def _read_networks(study: Study, old: Header | None) -> dict[str, Towers]:
    """Site files are read anew, so that an edit is noticed. If one is gone, the store's copy serves."""
    towers: dict[str, Towers] = {}
    for scenario in study.points.values():
        if old and (key := network_key(scenario)) in old.towers:
            files = filter(None, (scenario.layout, scenario.area))
            if not all(Path(file).expanduser().exists() for file in files):
                towers[key] = old.towers[key]
        network_for(scenario, towers)
    return towers


def _versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "zarr")}
    return {"cellcap": __version__, "source": source_digest(), "python": platform.python_version(), **libraries}


def _take_stock(study: Study, header: Header, store: "StoreWriter") -> tuple[dict[int, Scenario], dict[int, Tally]]:
    """Sum up the whole store under today's stopping rule. Returns this study's points, by their number in the store."""
    stored: dict[int, Tally] = {}
    for point, lowers, uppers in store.stored_bounds():
        tally = stored.setdefault(point, Tally(study.stop))
        for bounds in zip(lowers, uppers, strict=True):
            tally.add(*bounds)
    scenarios = {}
    for point, values in enumerate(itertools.product(*header.axes.values())):
        place = dict(zip(header.axes, values, strict=True))
        if scenario := study.points.get(tuple(place[axis] for axis in study.axes)):
            scenarios[point] = scenario
        with contextlib.suppress(InputError):  # Values from two sweeps can combine into a point with no meaning.
            store.summarize(point, {"fca_channels": fixed_channels(scenario or Scenario(**study.fixed, **place))})
        # A killed driver may have left a summary of trials that it never came to count.
        store.summarize(point, stored.get(point, Tally(study.stop)).summary())
    store.flush()
    return scenarios, {point: stored.get(point, Tally(study.stop)) for point in scenarios}


def _run_trials(
    study: Study,
    client: "Client | None",
    scheduler: Scheduler,
    tallies: dict[int, Tally],
    store: "StoreWriter",
    scenarios: dict[int, Scenario],
    networks: dict[int, Network],
) -> None:
    from cellcap.sweep._driver import drive
    from cellcap.sweep._task import Recipe

    recipe = Recipe(study.general.seed, study.solver, study.general.sir_distribution, source_digest())

    def arguments(point: int) -> tuple[Any, ...]:
        return recipe, scenarios[point], networks[point]

    points = len(scheduler.open)
    try:
        with open_pool(study.cluster, study.out, client) as pool:
            added = drive(pool, scheduler, tallies, store, arguments)
    except KeyboardInterrupt:
        log.warning(f"Finished trials are in {study.out}; the same command resumes.")
        raise
    log.info(f"Ran {added:,} trials at {points:,} point(s).")


def _describe_failures(study: Study, failures: dict[int, Failure], scenarios: dict[int, Scenario]) -> str:
    lines = [f"{len(failures)} point(s) stopped at a trial that failed {ATTEMPTS} times; the others are complete"]
    for point, failure in sorted(failures.items())[:_FAILURES_SHOWN]:
        place = [f"{axis}={as_text(getattr(scenarios[point], axis))}" for axis in study.axes]
        replay = shlex.join(["python", "-m", "cellcap.replay", str(study.out), *place, f"trial={failure.trial}"])
        lines += [f"  {failure.message}", f"    {replay}"]
    return "\n".join(lines) if failures else ""
