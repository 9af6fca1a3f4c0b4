"""SplitMix64: a generator whose whole state is one array element, so kernels in threads share nothing."""

import numpy as np

from cellcap._base.fields import Spec
from cellcap._jit import helper, kernel

Random = np.ndarray

SEED = Spec(int, "A seed.", 0, 2**64 - 1)
_STEP = np.uint64(0x9E3779B97F4A7C15)


def stream(seed: int, purpose: str) -> Random:
    """Each search has a stream of its own, so one's budget never changes another's result."""
    seed = SEED.clean("seed", seed)
    # The words of SeedSequence(seed, spawn_key=purpose.encode()), which would take longer to lay them out than to mix.
    words = np.array([seed & 0xFFFFFFFF, seed >> 32, 0, 0, *purpose.encode()], np.uint32)
    return np.random.SeedSequence(words).generate_state(1, np.uint64)


@helper
def next_bits(random: Random) -> np.uint64:
    random[0] += _STEP
    z = random[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


@helper
def skip(random: Random, draws: int) -> None:
    random[0] += np.uint64(draws) * _STEP


@helper
def scaled(bits: np.uint64, limit: int) -> int:
    """A whole number from 0 to limit - 1, for limits under 2**32. It takes only the upper half of the bits."""
    return np.int64(((bits >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore[return-value]


@helper
def below(random: Random, limit: int) -> int:
    return scaled(next_bits(random), limit)


def uniform_rows(seed: int, rows: np.ndarray, columns: int, chosen: np.ndarray | None = None) -> np.ndarray:
    """Those rows of an endless table of numbers between 0 and 1, or the `chosen` columns of them."""
    chosen = np.arange(columns) if chosen is None else chosen.astype(np.int64)
    values = np.empty((len(rows), len(chosen)))
    _fill_rows(np.uint64(seed), rows * columns, chosen, np.empty(1, np.uint64), values)
    return values


@kernel
def _fill_rows(seed: np.uint64, starts: np.ndarray, chosen: np.ndarray, random: Random, values: np.ndarray) -> None:
    """The generator can jump to any of its numbers."""
    for i in range(len(starts)):
        for column in range(len(chosen)):
            random[0] = seed + np.uint64(starts[i] + chosen[column]) * _STEP
            values[i, column] = (below(random, 2**31) + 0.5) / 2**31
