"""The quietest channel with no conflict, as in DECT. A channel is as loud as the worse of the call's two links."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper
from cellcap.graph.colorings.classes import NONE
from cellcap.radio.aggregate import CLEARLY_MORE
from cellcap.radio.sir import load
from cellcap.traffic.active_calls import NO_CHANNEL, ActiveCalls, may_take, take


class LeastInterfered(NamedTuple):
    def place(self, active: ActiveCalls, call: int) -> int:
        chosen, least = NONE, np.inf
        for channel in range(len(active.is_barred)):
            if may_take(active, call, channel):
                loudness = _loudness(active, call, channel)
                if loudness * CLEARLY_MORE < least:
                    chosen, least = channel, loudness
        if chosen == NONE:
            return NO_CHANNEL
        take(active, call, chosen)
        return 0


def prepare(active: ActiveCalls, moves: int, seed: int) -> LeastInterfered:
    return LeastInterfered()


@helper
def _loudness(active: ActiveCalls, call: int, channel: int) -> float:
    """All the channel's interferers summed, as a share of what the link can bear."""
    total_up, total_down = 0.0, 0.0
    other = active.classes.first[channel]
    while other != NONE:
        up, down = load(active.powers, call, other)
        total_up, total_down = total_up + up, total_down + down
        other = active.classes.next[other]
    return max(total_up, total_down)
