"""The vector operations and the vectorising exp and log, against NumPy."""

import numpy as np
import pytest
from numba import njit

from bayesrc_models.growth import simd


def test_exp_and_log_match_numpy_over_their_whole_range():
    powers = np.linspace(-699, 699, 4001)
    assert [simd.exp(x) for x in powers] == pytest.approx(np.exp(powers), rel=1e-12, abs=0)
    assert [simd.log(x) for x in np.exp(powers)] == pytest.approx(powers, rel=0, abs=1e-12)


def test_vector_operations_match_numpy():
    @njit
    def work(rows, out):
        a, b = simd.load(rows, 0), simd.load(rows, 1)
        simd.store(out, 0, simd.single(simd.maximum(1 - a * b, simd.flushed(a, 0.5) / 2 + b)))

    a, b = rows = np.random.default_rng(0).standard_normal((2, simd.LANES))
    out = np.empty(simd.LANES, np.float32)
    work(rows, out)
    assert out == pytest.approx(np.maximum(1 - a * b, np.where(a > 0.5, a, 0) / 2 + b))
