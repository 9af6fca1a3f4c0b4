import numpy as np
import pytest

from cellcap._base.sorting import stable_order


@pytest.mark.parametrize("size", [0, 1, 499, 500, 5000])
@pytest.mark.parametrize("distinct", [1, 40, 2**50])
def test_the_order_is_that_of_a_stable_sort(size, distinct):
    values = np.random.default_rng(size).integers(-distinct, 0, size)
    for some in (values, values / 7):
        assert np.array_equal(stable_order(some), some.argsort(kind="stable"))
