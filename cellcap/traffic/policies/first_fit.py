"""The lowest channel with no conflict. Within each cell's own share of the channels, this is fixed allocation."""

from typing import NamedTuple

from cellcap.graph.colorings.classes import NONE
from cellcap.traffic.active_calls import NO_CHANNEL, ActiveCalls, lowest_free, take


class FirstFit(NamedTuple):
    def place(self, active: ActiveCalls, call: int) -> int:
        channel = lowest_free(active, call)
        if channel == NONE:
            return NO_CHANNEL
        take(active, call, channel)
        return 0


def prepare(active: ActiveCalls, moves: int, seed: int) -> FirstFit:
    return FirstFit()
