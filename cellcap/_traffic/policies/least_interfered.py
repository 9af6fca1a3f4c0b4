"""The quietest channel with no conflict, as in DECT. A channel is as loud as the worse of the call's two links."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper
from cellcap._radio.aggregate import CLEARLY_MORE
from cellcap._radio.sir import load
from cellcap._traffic.air import NO_CHANNEL, Air, may_take, take
from cellcap.graph.colorings.classes import NONE


class LeastInterfered(NamedTuple):
    def place(self, air: Air, call: int) -> int:
        chosen, least = NONE, np.inf
        for channel in range(len(air.is_barred)):
            if may_take(air, call, channel):
                loudness = _loudness(air, call, channel)
                if loudness * CLEARLY_MORE < least:
                    chosen, least = channel, loudness
        if chosen == NONE:
            return NO_CHANNEL
        take(air, call, chosen)
        return 0


def prepare(air: Air, moves: int, seed: int) -> LeastInterfered:
    return LeastInterfered()


@helper
def _loudness(air: Air, call: int, channel: int) -> float:
    """All the channel's interferers summed, as a share of what the link can bear."""
    total_up, total_down = 0.0, 0.0
    other = air.classes.first[channel]
    while other != NONE:
        up, down = load(air.powers, call, other)
        total_up, total_down = total_up + up, total_down + down
        other = air.classes.next[other]
    return max(total_up, total_down)
