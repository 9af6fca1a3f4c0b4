"""A trial's random numbers, which depend only on the seed and the trial's number."""

from typing import NamedTuple

import numpy as np

# Each purpose draws from its own stream, so that shadowing, say, does not move the mobiles. Add new ones at the end.
_PURPOSES = (
    "positions",
    "shadowing",
    "solver",
    "hot spots",
    "shelter",
    "sight",
    "clutter",
    "seen",
    "hidden",
    "indoors",
    "times",
    "motion",
    "subcells",
    "policy",
    "traffic",
    "sites",
)


class RandomStreams(NamedTuple):
    seed: int
    trial: int

    def entropy(self, purpose: str) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(self.trial, _PURPOSES.index(purpose)))

    def stream(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(self.entropy(purpose))

    @property
    def solver_seed(self) -> int:
        return int(self.entropy("solver").generate_state(1)[0])
