"""The graph of mobiles that cannot share a channel: eqs. (8), (14) and (23) to (26) in one rule, with noise."""

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap.graph import Graph
from cellcap.radio.adaptive import couplings
from cellcap.radio.links import TOLERANCE_DB, Links


def build_graph(links: Links) -> Graph:
    if links.is_adaptive:
        return couplings.build_graph(couplings.couplings_of(links))
    mobiles = len(links.site)
    rows = np.empty((mobiles, bitset.words_for(mobiles)), np.int64)
    # Padded to whole words, with mobiles that nobody hears.
    sent, needs, cross = np.zeros((3, 2, 64 * rows.shape[1]))
    sent[:, :mobiles], needs[:, :mobiles] = links.sent_db, links.needs_db
    cross[:] = np.inf
    by_site = links.site.argsort(kind="stable")
    _fill_rows(links.loss_db, links.site, by_site, sent, needs, cross, links.sir_min_db - TOLERANCE_DB, rows)
    return Graph(rows)


@kernel
def _fill_rows(
    loss: np.ndarray,
    site: np.ndarray,
    by_site: np.ndarray,
    sent: np.ndarray,
    needs: np.ndarray,
    cross: np.ndarray,
    threshold: float,
    rows: np.ndarray,
) -> None:
    # The two cross losses of mobile i are first laid out along j, so that the loop over j vectorises.
    to_my_site, to_their_site = cross[0], cross[1]
    current = -1
    for i in by_site:
        if site[i] != current:
            current = site[i]
            for j in range(len(site)):
                to_my_site[j] = -np.inf if site[j] == current else loss[j, current]
        mine = loss[i]
        for j in range(len(site)):
            to_their_site[j] = mine[np.uint64(site[j])]
        fill_row(i, to_my_site, to_their_site, sent, needs, threshold, rows[i])


@helper
def fill_row(
    i: int,
    to_my_site: np.ndarray,
    to_their_site: np.ndarray,
    sent: np.ndarray,
    needs: np.ndarray,
    threshold: float,
    row: bitset.Bits,
) -> None:
    """Whom mobile i conflicts with. The loss to its site must be -inf for those who have the same site."""
    sent_up, sent_down, needs_up, needs_down = sent[0], sent[1], needs[0], needs[1]
    my_sent_up, my_sent_down, my_needs_up, my_needs_down = sent_up[i], sent_down[i], needs_up[i], needs_down[i]
    for w in range(len(row)):
        word = 0
        for bit in range(64):
            k = np.uint64(64 * w + bit)
            # Each cross path carries an uplink's interference one way, and a downlink's the other.
            at_my_site = to_my_site[k] - max(my_needs_up + sent_up[k], my_sent_down + needs_down[k])
            at_their_site = to_their_site[k] - max(my_needs_down + sent_down[k], my_sent_up + needs_up[k])
            word |= int(min(at_my_site, at_their_site) < threshold) << bit
        row[w] = word
    bitset.discard(row, i)
