"""A sweep from start to end. Everything that can be refused is, before the slow imports and before any work."""

import contextlib
import dataclasses
import functools
import importlib.metadata
import itertools
import logging
import os
import platform
import shlex
import subprocess
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cellcap._base.display import progress_display
from cellcap._base.errors import InputError, RunError
from cellcap._base.fields import as_text
from cellcap._base.progress import stage, steps
from cellcap._base.signals import interruptibly
from cellcap._base.version import __version__, random_digest, source_digest, whole_digest
from cellcap._cluster import open_pool
from cellcap._cluster.settings import Cluster
from cellcap._config.arguments import split_arguments
from cellcap._config.load import load_request
from cellcap._config.request import Request
from cellcap._scenario.derived import torus_warning
from cellcap._scenario.grid_points import at_points
from cellcap._scenario.inputs import Inputs, network_key
from cellcap._scenario.notes import give_notes, idle_notes
from cellcap._scenario.outdated import Outdated
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._store.header import Header, existing_header
from cellcap._store.lock import sole_driver
from cellcap._store.same_meaning import extended
from cellcap._studies.against import find_baseline_value
from cellcap._studies.registry import STUDIES
from cellcap._studies.stopping import Tally
from cellcap.sweep._ground import with_shared_ground
from cellcap.sweep._memory import within_memory
from cellcap.sweep._rehearsal import rehearse
from cellcap.sweep._scheduler import Failure
from cellcap.sweep._task import TrialSettings

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

    from cellcap._cluster.pool import Pool
    from cellcap._store.writer import StoreWriter

log = logging.getLogger("cellcap")

_FAILURES_SHOWN = 5


@dataclasses.dataclass(frozen=True)
class Outcome:
    unconverged: str  # a warning, or nothing
    failed: str  # an error, or nothing


def run_sweep(
    overrides: "Sequence[str] | Scenario" = (),
    *,
    scenario: Scenario | Mapping[str, Any] | None = None,
    grid: Mapping[str, Any] | None = None,
    cases: Mapping[str, Scenario | Mapping[str, Any]] | None = None,
    metrics: Mapping[str, Any] | Sequence[Any] | None = None,
    study: str | None = None,
    solver: str | Mapping[str, Any] | None = None,
    stop: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    sir_distribution: bool | None = None,
    coverage_distribution: bool | None = None,
    by_cell: bool | None = None,
    cluster: str | Mapping[str, Any] | None = None,
    client: "Client | None" = None,
) -> "xr.Dataset":
    """Run, resume or extend a sweep, and return its whole store as an xarray Dataset.

    - `overrides`: the arguments of `cellcap sweep`, as a list such as `["+grid=alpha", "seed=1"]`. The keywords can
      stand beside them, or take their place.
    - `scenario`: what all the points share, as a Scenario or a dictionary of its settings.
    - `grid`: the values of each axis, as in `{"alpha": np.linspace(2, 5, 4)}`. An axis is a setting of the scenario,
      or a keyword argument of your own code.
    - `cases`: named scenarios, which become the dimension `case`. A Scenario is taken whole, and a dictionary has
      the settings that differ from `scenario`.
    - `metrics`: your own functions of a Trial or of Calls, by the name that each is stored under, or in a list.
    - `study`, `seed`, `out`, `sir_distribution`, `coverage_distribution`, `by_cell`: the settings of those names.
    - `solver`, `stop`, `cluster`: dictionaries of those settings, as in `stop={"precision": 0.02}`. A solver or a
      cluster can also be a name, such as "paper" or "slurm".
    - `client`: a Dask client of your own, which takes the place of the `cluster` settings and is left open.

    A point that reaches `stop.max_trials` gives a warning, and a trial that keeps failing raises RunError. A fault in
    your own code raises PluginError.
    """
    if isinstance(overrides, Scenario):
        if scenario is not None:
            raise InputError("run_sweep takes one scenario; to compare two, give them as cases")
        scenario = overrides
        overrides = ()
    groups = {"scenario": scenario, "grid": grid, "cases": cases, "solver": solver, "stop": stop, "cluster": cluster}
    general = {"metrics": metrics, "study": study, "seed": seed, "out": out}
    flags = {"sir_distribution": sir_distribution, "coverage_distribution": coverage_distribution, "by_cell": by_cell}
    with progress_display():
        request = load_request(overrides, {**groups, **general, **flags})
    if request.cluster.dry_run or split_arguments(overrides).show_settings:
        raise InputError("a dry run or --cfg has no dataset to return; use the command, python -m cellcap.sweep")
    if client is not None and request.cluster != Cluster():
        warnings.warn("the cluster settings have no effect, as the client takes their place", stacklevel=2)
    with progress_display():
        outcome = run_request(request, client)
    if outcome.failed:
        raise RunError(outcome.failed)
    if outcome.unconverged:
        warnings.warn(outcome.unconverged, stacklevel=2)
    from cellcap._store.reader import open_results

    return open_results(request.out)


def run_request(request: Request, client: "Client | None" = None) -> Outcome:
    if old := existing_header(request.out):
        request = _continuing(request, old)
    request = dataclasses.replace(request, design=with_shared_ground(request.design, old))
    if request.general.baseline:
        find_baseline_value(request.general.baseline, request.design.axes)
    settings, plugins = request.stored_settings(), request.own_code.plugins
    for plugin in plugins.values():
        plugin.seal()
    stored, outdated = (old.inputs, old.outdated()) if old else (Inputs(), Outdated())
    outdated.warn()
    inputs = Inputs(plugins=plugins) | outdated.kept
    points = [
        outdated.resolve(scenario, inputs, stored)
        for scenario in steps("reading the inputs", request.design.points.values())
    ]
    with stage("checking the points"):
        give_notes(points)
        for note in idle_notes(settings, request.design.points, plugins):
            log.info(note)
        interruptibly(lambda: STUDIES[request.general.study].check(points))
        _warn_of_small_tori(request)
        _warn_of_unserving(points)
    if request.general.by_cell:
        settings["cells"] = max(resolved.cells for resolved in points)
    path = request.out.resolve()
    with sole_driver(path) as confirm_lock, contextlib.ExitStack() as stack:
        old = existing_header(request.out)
        header = extended(old, Header(settings, inputs, [_versions()]), request.out)
        rehearse_once = functools.cache(lambda: interruptibly(lambda: rehearse(settings, points, plugins)))
        if plugins.keys() - stored.plugins.keys():
            rehearse_once()  # Once a store holds a plug-in's digest, it refuses the mended one.

        @functools.cache
        def pool() -> "Pool":
            """Opened only if there is work."""
            if plugins:
                rehearse_once()
            cluster = request.cluster if client else within_memory(request.cluster, points)
            with stage("starting the cluster"):
                return stack.enter_context(open_pool(cluster, request.out, client))

        if old is None and client is None and request.cluster.kind == "local":
            pool()  # Workers start while the store is made.
        from cellcap._store.writer import StoreWriter

        try:
            with stage("preparing the store"):
                store = StoreWriter(path, header, old is not None, confirm_lock)
            tallies, failures = _complete(request, pool, store, header)
        except KeyboardInterrupt:
            log.warning(f"Finished trials are in {request.out}; the same command resumes.")
            raise
    short = sum(not tally.converged and point not in failures for point, tally in tallies.items())
    unconverged = (
        f"{short} point(s) reached stop.max_trials={request.stop.max_trials} before "
        f"±{100 * request.stop.precision:g}%; raise it and run this again to add trials"
    )
    return Outcome(unconverged if short else "", _describe_failures(request, header, failures))


def _warn_of_small_tori(request: Request) -> None:
    grid = [dict(zip(request.design.axes, place, strict=True)) for place in request.design.points]
    reaches = list(map(torus_warning, request.design.points.values()))
    if small := [point for point, reach in zip(grid, reaches, strict=True) if reach]:
        warnings.warn(f"{at_points(small, grid)}{list(filter(None, reaches))[-1]}", stacklevel=4)


def _warn_of_unserving(points: list[ResolvedScenario]) -> None:
    """Of each sheet with traffic, at its first point."""
    for resolved in {network_key(one.scenario): one for one in points[::-1] if one.scenario.traffic_column}.values():
        from cellcap._trials.served_ground import warn_of_unserving  # Here, as it loads numba.

        interruptibly(functools.partial(warn_of_unserving, resolved))


def _continuing(request: Request, old: Header) -> Request:
    continued = request.with_numbers_of(old.settings).with_solver_of(old.settings)
    own, asked = dataclasses.asdict(continued.solver), dataclasses.asdict(request.solver)
    if changed := [name for name in own if own[name] != asked[name]]:
        keys = ["name"] if "name" in changed else changed
        kept, lost = (", ".join(f"solver.{name}={solver[name]}" for name in keys) for solver in (own, asked))
        log.info(f"{request.out} goes on with its own {kept}; for {lost}, choose another out=.")
    return continued


def _complete(
    request: Request, pool: Callable[[], "Pool"], store: "StoreWriter", header: Header
) -> tuple[dict[int, Tally], dict[int, Failure]]:
    """Repair the store, and give this request's points their trials. Points are numbered as in the store."""
    from cellcap.sweep._trials import add_trials, repair

    shared = {name: value for name, value in header.settings.items() if name not in ("scenario", "cases", "grid")}
    metrics = {key: header.inputs.plugins[name] for key, name in header.metrics.items()}
    common = TrialSettings(shared, random_digest(), metrics)

    @functools.cache
    def begin_work() -> "Pool":
        _warn_of_other_streams(request.out, header)
        store.sign(_versions())
        return pool()

    if has_lost_trials := bool(store.lost()):
        repair(begin_work(), store, header, common)
    with stage("summing up the store"):
        tallies = _own_points(request, header, store.take_stock())
    if all(tally.finished for tally in tallies.values()):
        if not has_lost_trials:
            log.info("Nothing to do: every point has its trials.")
        return tallies, {}
    return tallies, add_trials(begin_work(), store, header, common, tallies)


def _versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "scipy", "numba", "zarr")}
    ours = {"cellcap": __version__, "source": source_digest(), "python": platform.python_version()}
    return ours | libraries | {"random": random_digest()}


def _warn_of_other_streams(out: Path, header: Header) -> None:
    others = [entry for entry in header.versions if whole_digest(entry.get("random", "")) != random_digest()]
    if others:
        warnings.warn(
            f"{out} has trials from NumPy {others[0]['numpy']}, whose random streams differ from those here. Means and "
            "intervals stay valid, but old and new trials of one number are different drops, and each replays only "
            "under its own NumPy; install that version to avoid this",
            stacklevel=2,
        )


def _own_points(request: Request, header: Header, tallies: list[Tally]) -> dict[int, Tally]:
    """The store may hold more points than this request names."""
    order = [list(header.axes).index(axis) for axis in request.design.axes]
    places = enumerate(itertools.product(*header.axes.values()))
    return {point: tallies[point] for point, place in places if tuple(place[i] for i in order) in request.design.points}


def _as_typed(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _describe_failures(request: Request, header: Header, failures: dict[int, Failure]) -> str:
    lines = [f"{len(failures)} point(s) stopped at a trial that failed; the others are complete"]
    for point, failure in sorted(failures.items())[:_FAILURES_SHOWN]:
        place = [f"{axis}={as_text(value)}" for axis, value in header.place(point).items()]
        replay = _as_typed(["python", "-m", "cellcap.replay", str(request.out), *place, f"trial={failure.trial}"])
        lines += [f"  {failure}", f"    {replay}"]
    return "\n".join(lines) if failures else ""
