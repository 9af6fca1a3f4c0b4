"""How few radio channels can a cellular network get by with? After Haas, Winters and Johnson (1997)."""

import importlib
from typing import TYPE_CHECKING, Any

from cellcap._base.errors import InputError, PluginError, RunError
from cellcap._base.version import __version__

if TYPE_CHECKING:
    from cellcap import graph
    from cellcap._scenario.scenario import Scenario
    from cellcap._store.reader import open_results
    from cellcap._trials.call_run import Calls, run_calls
    from cellcap._trials.conflict_graph import conflict_graph
    from cellcap._trials.drop import Drop, drop_mobiles
    from cellcap._trials.trial import Trial, run_trial
    from cellcap._views.compare import compare
    from cellcap._views.plot import plot
    from cellcap.graph import Bounds, Graph, bound
    from cellcap.plan._make import make_plan
    from cellcap.plan._plan import Plan
    from cellcap.planning.problem import NoPlanError
    from cellcap.radio.propagation.own import Paths
    from cellcap.sweep._run import run_sweep
    from cellcap.traffic.hosting.network import Call, Network
    from cellcap.traffic.policies.interface import CompiledPolicy, Policy

__all__ = [
    "Bounds",
    "Call",
    "Calls",
    "CompiledPolicy",
    "Drop",
    "Graph",
    "InputError",
    "Network",
    "NoPlanError",
    "Paths",
    "Plan",
    "PluginError",
    "Policy",
    "RunError",
    "Scenario",
    "Trial",
    "__version__",
    "bound",
    "compare",
    "conflict_graph",
    "drop_mobiles",
    "graph",
    "make_plan",
    "open_results",
    "plot",
    "run_calls",
    "run_sweep",
    "run_trial",
]

# Imported on first use, so that --help and input errors do not wait for numba, Dask and xarray.
_HOMES = {
    "Bounds": "graph",
    "Call": "traffic.hosting.network",
    "Calls": "_trials.call_run",
    "CompiledPolicy": "traffic.policies.interface",
    "Drop": "_trials.drop",
    "Graph": "graph",
    "Network": "traffic.hosting.network",
    "NoPlanError": "planning.problem",
    "Paths": "radio.propagation.own",
    "Plan": "plan._plan",
    "Policy": "traffic.policies.interface",
    "Scenario": "_scenario.scenario",
    "Trial": "_trials.trial",
    "bound": "graph",
    "compare": "_views.compare",
    "conflict_graph": "_trials.conflict_graph",
    "drop_mobiles": "_trials.drop",
    "make_plan": "plan._make",
    "open_results": "_store.reader",
    "plot": "_views.plot",
    "run_calls": "_trials.call_run",
    "run_sweep": "sweep._run",
    "run_trial": "_trials.trial",
}


def __getattr__(name: str) -> Any:
    if name == "graph":
        return importlib.import_module("cellcap.graph")
    if name in _HOMES:
        return getattr(importlib.import_module(f"cellcap.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'cellcap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
