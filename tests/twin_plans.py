"""Small problems of planning, and their answers by trying every plan."""

import itertools

import numpy as np

from cellcap.planning.problem import Interference, Problem, Separations


def random_problem(seed, cells=4, has_control=False, has_costs=True):
    random = np.random.default_rng(seed)
    first, second = np.triu_indices(cells, 1)
    distance = random.integers(3, size=(len(first), 2, 2) if has_control else len(first))
    own = Separations.of(np.arange(cells), np.arange(cells), random.integers(1, 4, cells))
    victim, source = np.nonzero(random.random((cells, cells)) < 0.8)
    co_channel, adjacent = random.integers(9, size=(2, len(victim))) / [[8], [32]]
    return Problem(
        names=[f"c{cell}" for cell in range(cells)],
        carriers=random.integers(1, 3, cells),
        separations=own.joined(Separations.of(first, second, distance)),
        interference=Interference(victim, source, co_channel * (victim != source), adjacent)
        if has_costs
        else Interference.none(),
        barred={0: frozenset(random.integers(1, 6, 2).tolist())} if seed % 2 else {},
    )


def _carriers(plan):
    return [(cell, min(number, 1), channel) for cell, own in enumerate(plan) for number, channel in enumerate(own)]


def keeps_rules(problem, plan):
    least = {(a, b): distance for a, b, distance in zip(*problem.separations, strict=True)}
    return all(
        abs(one - other) >= least[a, b][i, j]
        for (a, i, one), (b, j, other) in itertools.combinations(_carriers(plan), 2)
        if (a, b) in least
    ) and not any(channel in problem.barred.get(cell, ()) for cell, _, channel in _carriers(plan))


def cost(problem, plan):
    costs = {(a, b): values for a, b, *values in zip(*problem.interference, strict=True)}
    return sum(
        costs[a, b][abs(one - other)]
        for (a, _, one), (b, _, other) in itertools.permutations(_carriers(plan), 2)
        if (a, b) in costs and abs(one - other) < 2
    )


def all_plans(problem, channels, start=()):
    """Those that keep the rules."""
    if len(start) == len(problem.names):
        yield list(start)
        return
    cell, distance = len(start), problem.separations.distance
    arrange = itertools.permutations if (distance != distance[:, :1, :1]).any() else itertools.combinations
    choices = [problem.kept[cell]] if cell in problem.kept else arrange(channels, int(problem.carriers[cell]))
    for own in choices:
        if keeps_rules(problem, plan := [*start, list(own)]):
            yield from all_plans(problem, channels, plan)
