"""The lowest channel with no conflict. Within each cell's own share of the channels, this is fixed allocation."""

from typing import NamedTuple

from cellcap._traffic.air import NO_CHANNEL, Air, lowest_free, take
from cellcap.graph.colorings.classes import NONE


class FirstFit(NamedTuple):
    def place(self, air: Air, call: int) -> int:
        channel = lowest_free(air, call)
        if channel == NONE:
            return NO_CHANNEL
        take(air, call, channel)
        return 0


def prepare(air: Air, moves: int, seed: int) -> FirstFit:
    return FirstFit()
