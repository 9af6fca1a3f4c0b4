"""How many sectors each call hears under a fixed plan. Far ones seldom matter, and there are many."""

from typing import NamedTuple

import numpy as np

from cellcap._base.value_cache import cached_by_value
from cellcap._scenario.derived import threshold_db
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.offered_calls import callers, linker
from cellcap._trials.streams import RandomStreams
from cellcap.radio.local_links import FEWEST_HEARD, Tiles, nearest_first, tiles_of

# The horizon is widened until it holds all but this share of the conflicts between calls.
_MISSED = 0.15
_CALLS = 3000
# Summed interferers count even if each is so much too weak to break a link.
_SUMMED_DB = 3
# No trial has a number so high.
_PILOT = 1 << 42


class Horizon(NamedTuple):
    tiles: Tiles
    # That one of any two calls breaks a link of the other by a path beyond the horizon. No plan knows of those paths.
    far_chance: float


def horizon_of(resolved: ResolvedScenario) -> Horizon:
    if resolved.cells <= FEWEST_HEARD:
        return Horizon(tiles_of(resolved.radio, FEWEST_HEARD), 0.0)
    return _sampled(resolved.without_calls())


@cached_by_value
def _sampled(resolved: ResolvedScenario) -> Horizon:
    """From some calls with their losses to every sector."""
    streams, radio, scenario = RandomStreams(0, _PILOT), resolved.radio, resolved.scenario
    mobiles = callers(resolved, streams)(_CALLS)
    links, orders = linker(resolved, streams)(mobiles), nearest_first(radio)
    tile, links = orders.of_points(radio, mobiles.positions)[links.is_covered], links.take(links.is_covered)
    threshold = threshold_db(scenario) + (_SUMMED_DB if scenario.interference == "aggregate" else 0)
    (sent_up, sent_down), (needs_up, needs_down) = links.sent_db, links.needs_db
    # A row's mobile breaks the uplink of a column's, or has its downlink broken by that one's site.
    loss = links.loss_db[:, links.site]
    breaks = [loss < sent_up[:, None] + (needs_up + threshold), loss < needs_down[:, None] + (sent_down + threshold)]
    row, other = np.hstack([np.nonzero(one & (links.site[:, None] != links.site)) for one in breaks])
    ranks = np.sort(orders.column[tile[row], links.site[other]])
    heard = max(int(ranks[int((1 - _MISSED) * len(ranks))]) + 1 if len(ranks) else 0, FEWEST_HEARD)
    return Horizon(tiles_of(radio, heard), int((ranks >= heard).sum()) / max(len(links.site), 1) ** 2)
