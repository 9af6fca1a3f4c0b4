"""The graph of mobiles that cannot share a channel: eqs. (8), (14) and (23) to (26) in one rule, with noise."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import lowest_bit
from cellcap.graph import Graph
from cellcap.graph.bit_matrix import make_symmetric
from cellcap.radio.adaptive import couplings
from cellcap.radio.links import TOLERANCE_DB, Links

# A loop over a multiple of this has no slow remainder.
_VECTOR = 16


@helper
def is_too_near(loss: float, up: float, down: float, threshold: float) -> bool:
    """Of the path from one mobile to another's site. Two mobiles conflict if that holds of either's path.

    The path carries interference to an uplink one way, and to a downlink the other. `up` and `down` are each what the
    interferer sends, plus what its victim needs.
    """
    return loss - max(up, down) < threshold


class _Work(NamedTuple):
    """For one site."""

    loss: np.ndarray  # to it, by mobile
    # By mobile of its own
    needs_up: np.ndarray
    sent_down: np.ndarray
    words: np.ndarray  # one of each one's row


def build_graph(links: Links) -> Graph:
    if links.is_adaptive:
        return couplings.build_graph(couplings.couplings_of(links))
    count, served = len(links.site), np.bincount(links.site)
    rows = np.zeros((count, bitset.words_for(count)), np.int64)
    loss, needs_up, sent_down = np.zeros((3, count + _VECTOR))
    work = _Work(loss, needs_up, sent_down, np.empty(count + _VECTOR, np.int64))
    threshold = links.sir_min_db - TOLERANCE_DB
    _fill_rows(links.loss_db, links.site.argsort(), served, links.sent_db, links.needs_db, threshold, work, rows)
    make_symmetric(rows)
    return Graph(rows)


@kernel
def _fill_rows(
    loss: np.ndarray,
    by_site: np.ndarray,
    served: np.ndarray,
    sent: np.ndarray,
    needs: np.ndarray,
    threshold: float,
    work: _Work,
    rows: np.ndarray,
) -> None:
    """Each mobile's row gets those who are too near its site."""
    start = 0
    for site in range(len(served)):
        own = by_site[start : start + served[site]]
        start += len(own)
        if len(own):
            bitset.copy(work.loss[: len(loss)], loss[:, site])
            _fill_site(own, sent, needs, threshold, work, rows)


@helper
def _fill_site(
    own: np.ndarray, sent: np.ndarray, needs: np.ndarray, threshold: float, work: _Work, rows: np.ndarray
) -> None:
    sent_up, needs_down = sent[0], needs[1]
    most_needed = most_sent = -np.inf
    for k, i in enumerate(own):
        work.loss[i], work.needs_up[k], work.sent_down[k] = -np.inf, needs[0, i], sent[1, i]
        most_needed, most_sent = max(most_needed, needs[0, i]), max(most_sent, sent[1, i])
    words = work.words[: -(-len(own) // _VECTOR) * _VECTOR]
    for w in range(rows.shape[1]):
        # Most are too far for any of the site's links.
        suspects = 0
        for bit in range(min(64, len(rows) - 64 * w)):
            j = np.uint64(64 * w + bit)
            up, down = most_needed + sent_up[j], most_sent + needs_down[j]
            suspects |= int(is_too_near(work.loss[j], up, down, threshold)) << bit
        if not suspects:
            continue
        words[:] = 0
        while suspects:
            j, flag = np.uint64(64 * w + lowest_bit(suspects)), suspects & -suspects
            suspects ^= flag
            its_loss, its_sent, its_needs = work.loss[j], sent_up[j], needs_down[j]
            for k in range(len(words)):
                up, down = work.needs_up[k] + its_sent, work.sent_down[k] + its_needs
                words[k] |= flag if is_too_near(its_loss, up, down, threshold) else 0
        for k, i in enumerate(own):
            rows[np.uint64(i), w] = words[k]
    for i in own:
        bitset.discard(rows[i], i)
