"""The least whole number at which something costly starts to hold."""

from collections.abc import Callable


def least_true(holds: Callable[[int], bool], low: int, high: int, guess: int, step: int, slack: float = 0) -> int:
    """From `low` to `high`, and to within the share `slack`; or `high` if there is none.

    It goes out from the `guess` in steps that double, and then halves the range that is left.
    """
    failing, passing, number = low - 1, high + 1, min(max(guess, low), high)
    while True:
        failing, passing = (failing, number) if holds(number) else (number, passing)
        if failing == high or (passing <= high and passing - failing <= max(slack * passing, 1)):
            return min(passing, high)
        if passing > high:
            number = min(failing + step, high)
        elif failing < low and passing - step >= low:
            number = passing - step
        else:
            number = (failing + passing) // 2
        step *= 2
