"""The graph of mobiles that cannot share a channel: eqs. (8), (14) and (23) to (26) in one rule, with noise."""

import numpy as np

from cellcap._jit import bitset, kernel
from cellcap._radio.links import TOLERANCE_DB, Links
from cellcap.graph import Graph


def build_graph(links: Links) -> Graph:
    mobiles = len(links.site)
    rows = np.empty((mobiles, bitset.words_for(mobiles)), np.int64)
    # Padded to whole words, with mobiles that nobody hears.
    sent, needs, cross = np.zeros((3, 2, 64 * rows.shape[1]))
    sent[:, :mobiles] = links.power_control * links.own_db + links.boost_db
    # A link bears an interferer whose loss to it, less what it sends, is this much over the minimum SIR.
    needs[:, :mobiles] = (1 - links.power_control) * links.own_db - links.boost_db - 10 * np.log10(links.room)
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
    sent_up, sent_down, needs_up, needs_down = sent[0], sent[1], needs[0], needs[1]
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
        my_sent_up, my_sent_down, my_needs_up, my_needs_down = sent_up[i], sent_down[i], needs_up[i], needs_down[i]
        for w in range(rows.shape[1]):
            word = 0
            for bit in range(64):
                k = np.uint64(64 * w + bit)
                # Each cross path carries an uplink's interference one way, and a downlink's the other.
                at_my_site = to_my_site[k] - max(my_needs_up + sent_up[k], my_sent_down + needs_down[k])
                at_their_site = to_their_site[k] - max(my_needs_down + sent_down[k], my_sent_up + needs_up[k])
                word |= int(min(at_my_site, at_their_site) < threshold) << bit
            rows[i, w] = word
        bitset.discard(rows[i], i)
