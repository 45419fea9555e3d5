import numpy as np
import pytest

from bayesrc_models.growth.inputs import Series


@pytest.fixture(scope="session")
def series_of():
    """A series without inspectors or seasons."""

    def make(ages, low, high):
        count = len(ages)
        arrays = (np.array(values, float) for values in (ages, low, high))
        return Series(*arrays, np.zeros((count, 2)), np.zeros(count, int), np.ones(count))

    return make
