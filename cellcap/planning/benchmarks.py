"""The problems that the published benchmarks' formats stand for."""

import numpy as np

from cellcap._files.plans.band import Band
from cellcap._files.plans.cost259 import Cost259
from cellcap.planning.problem import Interference, Problem, Separations


def band_problem(band: Band) -> Problem:
    cells = len(band.demand)
    separations = Separations.of(*np.array(band.edges, np.int64).reshape(-1, 3).T).joined(Separations.within(cells, 1))
    return Problem([str(cell + 1) for cell in range(cells)], np.array(band.demand), separations)


def cost259_problem(scenario: Cost259) -> Problem:
    """A relation's own separation replaces those of its site and its handover, even if it is smaller."""
    cells, relations = scenario.cells, scenario.relations
    handover = np.reshape(scenario.handover_separations, (2, 2))
    own = {(one.first, one.second): one.separation for one in relations if one.separation is not None}
    distances = {}
    for first, second, _ in zip(*Separations.on_masts([cell.site for cell in cells], 1), strict=True):
        distances[first, second] = distances[second, first] = np.full((2, 2), scenario.site_separation)
    for one in relations:
        if one.has_handover:
            distances[one.first, one.second] = np.maximum(distances.get((one.first, one.second), 0), handover)
    distances |= {pair: np.full((2, 2), separation) for pair, separation in own.items()}
    first, second = np.array(list(distances), np.int64).reshape(-1, 2).T
    between = Separations.of(first, second, np.reshape(list(distances.values()), (-1, 2, 2)))
    costs = np.array([(one.first, one.second, one.co_channel, one.adjacent) for one in relations]).reshape(-1, 4)
    victim, source, co_channel, adjacent = costs[costs[:, 2:].any(axis=1)].T
    return Problem(
        names=[cell.name for cell in cells],
        carriers=np.array([cell.carriers for cell in cells]),
        separations=between.joined(Separations.within(len(cells), max(scenario.cell_separation, 1))),
        interference=Interference(victim.astype(np.int64), source.astype(np.int64), co_channel, adjacent),
        barred={place: frozenset(cell.barred) for place, cell in enumerate(cells) if cell.barred},
    )
