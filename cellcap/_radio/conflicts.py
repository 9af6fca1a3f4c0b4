"""The graph of mobiles that cannot share a channel: eqs. (8), (14) and (23) to (26) in one rule."""

import numpy as np

from cellcap._jit import bitset, kernel
from cellcap._radio.links import TOLERANCE_DB, Links
from cellcap.graph import Graph


def build_graph(links: Links) -> Graph:
    mobiles = len(links.site)
    rows = np.empty((mobiles, bitset.words_for(mobiles)), np.int64)
    # Padded to whole words, with mobiles that nobody hears.
    terms = np.zeros((4, 64 * rows.shape[1]))
    terms[0, :mobiles] = links.power_control * links.own_db
    terms[1, :mobiles] = (1 - links.power_control) * links.own_db
    terms[2:] = np.inf
    by_site = links.site.argsort(kind="stable")
    _fill_rows(links.loss_db, links.site, by_site, terms, links.sir_min_db - TOLERANCE_DB, rows)
    return Graph(rows)


@kernel
def _fill_rows(
    loss: np.ndarray, site: np.ndarray, by_site: np.ndarray, terms: np.ndarray, threshold: float, rows: np.ndarray
) -> None:
    # The two cross losses of mobile i are first laid out along j, so that the loop over j vectorises.
    boost, rest, to_my_site, to_their_site = terms[0], terms[1], terms[2], terms[3]
    current = -1
    for i in by_site:
        if site[i] != current:
            current = site[i]
            for j in range(len(site)):
                to_my_site[j] = -np.inf if site[j] == current else loss[j, current]
        mine = loss[i]
        for j in range(len(site)):
            to_their_site[j] = mine[np.uint64(site[j])]
        my_boost, my_rest = boost[i], rest[i]
        for w in range(rows.shape[1]):
            word = 0
            for bit in range(64):
                k = np.uint64(64 * w + bit)
                margin = min(to_their_site[k], to_my_site[k]) - max(my_rest + boost[k], my_boost + rest[k])
                word |= int(margin < threshold) << bit
            rows[i, w] = word
        bitset.discard(rows[i], i)
