"""Where trials run. None of these settings changes a result."""

import dataclasses
import os
import re
import warnings
from typing import Any, Self

from cellcap._base.errors import InputError
from cellcap._base.fields import Section, setting
from cellcap._cluster.directives import directed

_OWN_SCHEDULER = {"host", "interface", "tls", "dashboard"}
USED_BY = {
    "local": {"workers", "dashboard"},
    "slurm": _OWN_SCHEDULER | {"jobs", "cores", "memory", "walltime", "partition", "account", "prologue", "directives"}
    | {"python", "dry_run"},
    "allocation": _OWN_SCHEDULER,
    "existing": {"address", "scheduler_file", "dashboard"},
}  # fmt: skip
# These end up in a job script, so they must be what they claim.
_PATTERNS = {
    "partition": (r"[\w.,+-]*", "a name such as compute"),
    "account": (r"[\w.@+-]*", "a name such as physics"),
    "interface": (r"[\w.:-]*", "a name such as ib0"),
    "host": (r"[\w.:-]*", "a host name or an address"),
    "walltime": (r"(([0-9]+-)?[0-9]+(:[0-9]+){0,2})?", "a time such as 01:30:00"),
    "memory": (r"(?i)([0-9]{1,9}(\.[0-9]+)? ?[MGT]i?B?|0)?", "a size such as 8GB, or null"),
}
# sbatch's own variables, which take the place of a setting's default.
_VARIABLES = {
    "memory": {"SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"},
    "walltime": {"SBATCH_TIMELIMIT"},
    "partition": set(),
    "account": set(),
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Cluster(Section):
    _prefix = "cluster."

    kind: str = setting("local", str, "The kind of cluster, which cluster=NAME sets.", choices=tuple(USED_BY))
    workers: int | None = setting(
        None, int, "For local, the number of worker processes; by default one a core, as memory allows.", 1, 4096
    )
    dashboard: bool = setting(False, bool, "Whether to serve Dask's dashboard on this machine's loopback.")
    jobs: int = setting(2, int, "For slurm, the number of worker jobs to keep running.", 1, 10_000)
    cores: int = setting(4, int, "For slurm, the cores of each job, with a worker process on each.", 1, 4096)
    memory: str = setting(
        "4GB", str, "For slurm, each job's memory, where G is 1024 M. 0 is a whole node's, and null asks for none."
    )
    walltime: str = setting("01:00:00", str, "For slurm, each job's time limit. A job that expires is replaced.")
    partition: str = setting("", str, "For slurm, the partition, if not the default one.")
    account: str = setting("", str, "For slurm, the account to charge.")
    prologue: tuple[str, ...] = setting((), list, "For slurm, shell lines that each job runs first.")
    directives: tuple[str, ...] = setting((), list, "For slurm, further options of sbatch, such as --qos=short.")
    python: str = setting("", str, "For slurm, the workers' Python, if not the driver's.")
    dry_run: bool = setting(False, bool, "For slurm, whether to print the job script and stop.")
    interface: str = setting("", str, "For slurm and allocation, the network interface to use, such as ib0.")
    host: str = setting(
        "", str, "For slurm and allocation, the scheduler's address; by default one that nodes can reach."
    )
    tls: bool = setting(
        True, bool, "For slurm and allocation, whether to encrypt and authenticate, with throw-away keys."
    )
    address: str = setting("", str, "For existing, the scheduler's address, such as tcp://node1:8786.")
    scheduler_file: str = setting("", str, "For existing, the scheduler's file, in place of its address.")

    @classmethod
    def _from_mapping(cls, values: Any) -> Self:
        """Only here is it known which settings the user gave."""
        values = {name: "" if value is None and name in _VARIABLES else value for name, value in values.items()}
        cluster = super()._from_mapping(values)
        for name in values.keys() - USED_BY[cluster.kind] - {"kind"}:  # At their defaults, or they were refused.
            warnings.warn(f"cluster.{name} has no effect with cluster={cluster.kind}", stacklevel=2)
        return cluster._yielding_to_sbatch(values) if cluster.kind == "slurm" else cluster

    def _yielding_to_sbatch(self, given: dict[str, Any]) -> Self:
        options = directed(self.directives)
        changes: dict[str, Any] = {}
        for name, variables in _VARIABLES.items():
            if name in options and given.get(name) and (name == "memory" or given[name] != options[name]):
                raise InputError(f"cluster.{name} would be ignored, as cluster.directives sets that too; drop one")
            if name in options or (name not in given and any(map(os.environ.get, variables))):
                changes[name] = ""
        if "cores" in options:
            if given.get("cores", options["cores"]) != options["cores"]:
                raise InputError(
                    f"cluster.cores={self.cores} contradicts --cpus-per-task={options['cores']} in cluster.directives; "
                    "drop one"
                )
            changes["cores"] = options["cores"]
        if options.get("tasks", "1") != "1" or options.get("nodes", "1") not in ("1", "1-1"):
            warnings.warn("a worker job uses one task on one node; for more, raise cluster.jobs", stacklevel=2)
        return dataclasses.replace(self, **changes)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in dataclasses.asdict(self).items():
            if name != "kind" and value != getattr(Cluster, name) and name not in USED_BY[self.kind]:
                owner = next(kind for kind, names in USED_BY.items() if name in names)
                hint = ", or set cluster.jobs and cluster.cores" if name == "workers" and self.kind == "slurm" else ""
                raise InputError(f"cluster.{name} does nothing with cluster={self.kind}; use cluster={owner}{hint}")
            if name in _PATTERNS and not re.fullmatch(_PATTERNS[name][0], value):
                raise InputError(f"cluster.{name} must be {_PATTERNS[name][1]}, not {value!r}")
        if self.kind == "existing" and bool(self.address) == bool(self.scheduler_file):
            raise InputError("cluster=existing needs either cluster.address or cluster.scheduler_file")
        if self.host and self.interface:
            raise InputError("cluster.host and cluster.interface say the same thing; set only one")
