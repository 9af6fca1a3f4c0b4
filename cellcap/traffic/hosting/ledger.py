"""What a policy may ask and do, as kernels. A plain policy and a compiled one go through the same checks here."""

import enum
from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel
from cellcap.graph.colorings.classes import NONE
from cellcap.traffic.active_calls import ActiveCalls, find_conflicts, loudness, may_take, release, take

# The entries of `Ledger.state`
EXAMINED, MOVED_CALLS, MOVES, FREE_CHANNELS, FAULT, FAULTY_CALL, FAULTY_CHANNEL = range(7)


class Fault(enum.IntEnum):
    NO_SUCH_CHANNEL = 1
    NOT_FREE = 2
    NOT_IN_PROGRESS = 3


class RuleBrokenError(Exception):
    """The ledger's state says how."""


class Ledger(NamedTuple):
    """What a policy knows of the calls beyond their links, by slot; and the state of its present turn."""

    number: np.ndarray
    start_time: np.ndarray
    position: np.ndarray
    last_channel: np.ndarray  # of a call that holds none now; NONE for a new one
    last_site: np.ndarray
    time: np.ndarray  # one number
    state: np.ndarray
    free: np.ndarray  # the channels that were last listed
    # The calls that have been moved in this turn, and by slot the channel that each had, or NONE
    moved: np.ndarray
    moved_from: np.ndarray


def empty_ledger(active: ActiveCalls) -> Ledger:
    slots = len(active.site)
    number, last_channel, last_site, moved, moved_from = np.full((5, slots), NONE)
    state, free = np.zeros(FAULTY_CHANNEL + 1, np.int64), np.zeros(len(active.is_barred), np.int64)
    times, positions = np.zeros(slots), np.zeros((slots, 2))
    return Ledger(number, times, positions, last_channel, last_site, np.zeros(1), state, free, moved, moved_from)


@helper
def examine(active: ActiveCalls, ledger: Ledger, call: int) -> None:
    """Make `active.conflicts` this call's, unless they are already."""
    if ledger.state[EXAMINED] != call:
        find_conflicts(active, call, active.loss_db[:, call])
        ledger.state[EXAMINED] = call


@helper
def is_free(active: ActiveCalls, ledger: Ledger, call: int, channel: int) -> bool:
    if not 0 <= channel < len(active.is_barred) or channel == active.classes.color[call]:
        return False
    examine(active, ledger, call)
    return may_take(active, call, channel)


@helper
def list_free(active: ActiveCalls, ledger: Ledger, call: int, free: np.ndarray) -> int:
    """Returns how many of the entries of `free` it has filled."""
    examine(active, ledger, call)
    count, own = 0, active.classes.color[call]
    for channel in range(len(active.is_barred)):
        free[count] = channel
        count += channel != own and may_take(active, call, channel)
    return count


@helper
def call_at(active: ActiveCalls, site: int, channel: int) -> int:
    """Or NONE."""
    call = active.classes.first[channel]
    while call != NONE and active.site[call] != site:
        call = active.classes.next[call]
    return call


@helper
def _refuse(ledger: Ledger, fault: Fault, call: int, channel: int) -> None:
    ledger.state[FAULT], ledger.state[FAULTY_CALL], ledger.state[FAULTY_CHANNEL] = fault.value, call, channel
    raise RuleBrokenError


@helper
def require_free(active: ActiveCalls, ledger: Ledger, call: int, channel: int) -> None:
    if not is_free(active, ledger, call, channel):
        exists = 0 <= channel < len(active.is_barred)
        _refuse(ledger, Fault.NOT_FREE if exists else Fault.NO_SUCH_CHANNEL, call, channel)


@helper
def move(active: ActiveCalls, ledger: Ledger, call: int, channel: int) -> None:
    if active.classes.color[call] == NONE:
        _refuse(ledger, Fault.NOT_IN_PROGRESS, call, channel)
    if active.classes.color[call] != channel:
        require_free(active, ledger, call, channel)
        _lift(active, ledger, call)
        take(active, call, channel)


@helper
def _lift(active: ActiveCalls, ledger: Ledger, call: int) -> None:
    if ledger.moved_from[call] == NONE:
        ledger.moved_from[call] = active.classes.color[call]
        ledger.moved[ledger.state[MOVED_CALLS]] = call
        ledger.state[MOVED_CALLS] += 1
    release(active, call)
    ledger.state[EXAMINED] = NONE


@helper
def end_turn(active: ActiveCalls, ledger: Ledger) -> None:
    """A call counts as moved once, and not at all if it is back where it was."""
    for call in ledger.moved[: ledger.state[MOVED_CALLS]]:
        ledger.state[MOVES] += active.classes.color[call] != ledger.moved_from[call]
        ledger.moved_from[call] = NONE
    ledger.state[MOVED_CALLS] = 0


# The entry points, for a policy in plain Python


@kernel
def find_free(active: ActiveCalls, ledger: Ledger, call: int, free: np.ndarray) -> int:
    return list_free(active, ledger, call, free)


@kernel
def find_conflicts_of(active: ActiveCalls, ledger: Ledger, call: int) -> None:
    examine(active, ledger, call)


@kernel
def move_together(active: ActiveCalls, ledger: Ledger, calls: np.ndarray, channels: np.ndarray) -> int:
    """Returns NONE, or the index of the first that has no room. Those before it have moved, and the rest are lifted."""
    for call in calls:
        if active.classes.color[call] != NONE:
            _lift(active, ledger, call)
    for i in range(len(calls)):
        if not is_free(active, ledger, calls[i], channels[i]):
            return i
        take(active, calls[i], channels[i])
        ledger.state[EXAMINED] = NONE
    return NONE


@helper
def sum_interference(active: ActiveCalls, call: int, shares: np.ndarray) -> None:
    """By channel, all interferers at the worse of the call's links, as a share of what that link can bear."""
    for channel in range(len(shares)):
        # Rounded, so that the order of a sum breaks no tie.
        shares[channel] = np.float32(loudness(active.rule, active, call, channel))


@kernel
def find_interference(active: ActiveCalls, call: int, shares: np.ndarray) -> None:
    sum_interference(active, call, shares)
