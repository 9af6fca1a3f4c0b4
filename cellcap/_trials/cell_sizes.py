"""How many carriers a cell needs, and how it fares on them, by Erlang B."""

import math

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_CARRIERS
from cellcap._scenario.scenario import Scenario
from cellcap.traffic.erlang import erlang_b

# The search takes a cell with no traffic to be so busy, or it would give it any channel at all.
_LEAST_BUSY = 0.001


def carriers_for(loads: np.ndarray, scenario: Scenario) -> np.ndarray:
    """Each row has every cell's Erlangs, and is as likely as the others. A cell with no traffic gets a carrier too."""
    blocking, slots = np.ones(loads.shape), np.zeros(loads.shape[1], np.int64)
    allowed = scenario.target_blocking * sum(loads)
    for count in range(1, MAX_CARRIERS):
        blocking = loads * blocking / (count + loads * blocking)
        slots[(slots == 0) & (sum(loads * blocking) <= allowed)] = count
        if slots.all():
            return np.array([math.ceil((one + scenario.control_timeslots) / scenario.timeslots) for one in slots])
    raise InputError(f"a cell of {loads.max():,.0f} Erlangs is too busy to plan; check the unit of its traffic")


def check_carriers(carriers: np.ndarray) -> None:
    if carriers.sum() > MAX_CARRIERS:
        raise InputError(f"{carriers.sum():,} carriers are over the limit of {MAX_CARRIERS:,}; plan fewer cells")


def erlang_figures(load: np.ndarray, carriers: np.ndarray, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """By cell: its blocking, and the share of the time for which each of its timeslots is busy."""
    slots = np.maximum(carriers * scenario.timeslots - scenario.control_timeslots, 0)
    blocking = np.array([erlang_b(*cell) for cell in zip(slots.tolist(), load.tolist(), strict=True)]) * (load > 0)
    return blocking, load * (1 - blocking) / np.maximum(slots, 1)


def never_idle(busy: np.ndarray) -> np.ndarray:
    return np.maximum(busy, _LEAST_BUSY)
