"""The quietest channel with no conflict, as in DECT. A channel is as loud as the worse of the call's two links."""

from typing import NamedTuple

import numpy as np

from cellcap.graph.colorings.classes import NONE
from cellcap.radio.aggregate import CLEARLY_MORE
from cellcap.traffic.active_calls import NO_CHANNEL, ActiveCalls, free_loudness, may_take, take


class LeastInterfered(NamedTuple):
    def place(self, active: ActiveCalls, call: int) -> int:
        chosen, least = NONE, np.inf
        for channel in range(len(active.is_barred)):
            if may_take(active, call, channel):
                loudness = free_loudness(active.rule, active, call, channel)
                if loudness * CLEARLY_MORE < least:
                    chosen, least = channel, loudness
        if chosen == NONE:
            return NO_CHANNEL
        take(active, call, chosen)
        return 0


def prepare(active: ActiveCalls, moves: int, seed: int) -> LeastInterfered:
    return LeastInterfered()
