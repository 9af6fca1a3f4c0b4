"""Slow, obvious twins of the kernels, written from the paper's text."""

import itertools

import networkx as nx
import numpy as np
import scipy.optimize

from cellcap._jit import kernel
from cellcap._jit.random import below


@kernel
def draw(random, limit):
    return below(random, limit)


def smallest_last(adjacency, random):
    left, degrees, order = np.arange(len(adjacency)), adjacency.sum(axis=1), []
    while len(left):
        ties = left[degrees[left] == degrees[left].min()]
        order.insert(0, ties[draw(random, len(ties))])
        left, degrees = left[left != order[0]], degrees - adjacency[order[0]]
    return order


def sli(adjacency, order):
    graph, classes = nx.from_numpy_array(adjacency), []
    for v in order:
        near = set(graph[v])
        free = next((members for members in classes if not members & near), None)
        if free is None:
            free = _interchange(graph, classes, near)
        if free is None:
            classes.append(free := set())
        free.add(v)
    return [next(color for color, members in enumerate(classes) if v in members) for v in range(len(adjacency))]


def _interchange(graph, classes, near):
    for one, other in itertools.combinations(classes, 2):
        components = list(nx.connected_components(graph.subgraph(one | other)))
        from_one, from_other = (set().union(*(c for c in components if c & near & side)) for side in (one, other))
        if not from_one & from_other:
            one ^= from_one
            other ^= from_one
            return one
    return None


def clique_number(adjacency):
    return nx.max_weight_clique(nx.from_numpy_array(adjacency), weight=None)[1]


def rmax_size(adjacency, setlim, candnum, random):
    size, left = 0, np.arange(len(adjacency))
    while len(left) > setlim:
        sample = [left[draw(random, len(left))] for _ in range(candnum)]
        chosen = max(sample, key=lambda v: adjacency[v, left].sum())
        size, left = size + 1, left[adjacency[chosen, left]]
    return size + clique_number(adjacency[np.ix_(left, left)])


def _received(loss, kappa, owner, mobile, site):
    """The power that crosses between a mobile and a site, when sent for the link of `owner`."""
    return 10 ** ((kappa * loss[owner].min() - loss[mobile, site]) / 10)


def sir(loss, kappa, victim, interferers):
    """Uplink and downlink, as ratios: eqs. (15) to (22)."""
    site = loss.argmin(axis=1)
    signal = _received(loss, kappa, victim, victim, site[victim])
    up = sum(_received(loss, kappa, other, other, site[victim]) for other in interferers)
    down = sum(_received(loss, kappa, other, victim, site[other]) for other in interferers)
    return signal / up if up else np.inf, signal / down if down else np.inf


def conflicts(loss, sir_min_db, kappa):
    site, adjacency = loss.argmin(axis=1), np.zeros((len(loss), len(loss)), bool)
    for i, j in itertools.combinations(range(len(loss)), 2):
        worst = min(*sir(loss, kappa, i, [j]), *sir(loss, kappa, j, [i]))
        adjacency[i, j] = adjacency[j, i] = site[i] == site[j] or worst < 10 ** (sir_min_db / 10)
    return adjacency


def summed_sir_db(loss, kappa, channels):
    others = ([j for j in np.flatnonzero(channels == channels[i]) if j != i] for i in range(len(loss)))
    return 10 * np.log10([sir(loss, kappa, i, interferers) for i, interferers in enumerate(others)]).T


class Noisy:
    """The rule with noise, in milliwatts. `noise` has the fields of a `Noise`."""

    def __init__(self, loss, sir_min_db, kappa, site_power, noise):
        self.gain, self.site = 10 ** (-loss / 10), (site_power - loss).argmax(axis=1)
        at_mobiles, at_sites = noise[0], noise[0] + noise[3]
        self.levels, self.least = 10 ** (np.array([at_sites, at_mobiles]) / 10), 10 ** (sir_min_db / 10)

        def sent(mobile, full, level):
            snr = full - loss[mobile, self.site[mobile]] - level
            return 10 ** ((full - kappa * max(0, snr - noise[2])) / 10)

        self.up = [sent(mobile, noise[1], at_sites) for mobile in range(len(loss))]
        self.down = [sent(mobile, site_power[self.site[mobile]], at_mobiles) for mobile in range(len(loss))]
        self.covered = [mobile for mobile in range(len(loss)) if min(self.sinr(mobile, [])) >= self.least]

    def sinr(self, victim, others):
        gain, site = self.gain, self.site
        up = sum(self.up[other] * gain[other, site[victim]] for other in others)
        down = sum(self.down[other] * gain[victim, site[other]] for other in others)
        own = gain[victim, site[victim]]
        return self.up[victim] * own / (up + self.levels[0]), self.down[victim] * own / (down + self.levels[1])

    def conflicts(self):
        adjacency = np.zeros((len(self.covered), len(self.covered)), bool)
        for (i, one), (j, other) in itertools.combinations(enumerate(self.covered), 2):
            worst = min(*self.sinr(one, [other]), *self.sinr(other, [one]))
            adjacency[i, j] = adjacency[j, i] = self.site[one] == self.site[other] or worst < self.least
        return adjacency

    def summed_sinr_db(self, channels):
        groups = {channel: set(np.compress(channels == channel, self.covered)) for channel in channels}
        ratios = [self.sinr(one, groups[channel] - {one}) for one, channel in zip(self.covered, channels, strict=True)]
        return 10 * np.log10(np.reshape(ratios, (-1, 2))).T


def independent_sets(adjacency):
    """The maximal ones."""
    return list(nx.find_cliques(nx.complement(nx.from_numpy_array(adjacency))))


def heaviest_set(adjacency, weights):
    return max((weights[members].sum() for members in independent_sets(adjacency)), default=0)


def chromatic_number(adjacency):
    def can_color(colors, most):
        v = len(colors)
        if v == len(adjacency):
            return True
        free = set(range(min(most, max(colors, default=-1) + 2))) - {colors[u] for u in range(v) if adjacency[u, v]}
        return any(can_color([*colors, color], most) for color in free)

    return next(most for most in itertools.count() if can_color([], most))


def cheapest_cover(size, sets):
    """The least total share of the sets that covers each vertex once."""
    holds = np.array([np.isin(np.arange(size), members) for members in sets], float).T
    return scipy.optimize.linprog(np.ones(len(sets)), A_ub=-holds, b_ub=-np.ones(size)).fun


def primal_dual(holds, shares, weights, steps):
    """`holds` is by column and vertex. Shares and weights are in 2^20ths, and strides in 2^16ths."""
    one, every = 1 << 20, []
    strides = (1 << 16) // holds.sum(axis=1), (1 << 16) // np.maximum(holds.sum(axis=0), 1)
    for step in range(steps):
        if step % 8 == 0:
            is_awake = np.ones(len(shares), bool)
        excess, before = holds @ weights - one, shares
        shares = np.where(is_awake, np.maximum(before + (excess * strides[0] >> 16), 0), before)
        is_awake &= (shares > 0) | (excess > -one // 32)
        weights = np.clip(weights + ((one - (2 * shares - before) @ holds) * strides[1] >> 16), 0, one)
        every.append((shares, weights))
    return [sum(side) // steps for side in zip(*every, strict=True)]


def clique_cover(adjacency, weights, candidates, room):
    """Those that stay uncovered, and the steps."""
    unpaid, steps = {v: weights[v] for v in candidates}, 1
    while room > 0 and unpaid:
        clique = []
        for v in unpaid:
            if adjacency[v, clique].all():
                clique.append(v)
        price = min(room, *(unpaid[v] for v in clique))
        unpaid = {v: left - price * (v in clique) for v, left in unpaid.items() if v not in clique or left > price}
        room, steps = room - price, steps + len(clique)
    return list(unpaid), steps
