import numpy as np
from numpy.testing import assert_array_equal

from r_compat._random import generators

M1, M2 = 4294967087, 4294944443


def test_vectorised_mrg32k3a_equals_its_recurrence():
    first = generators.Lecuyer.seeded(3)
    x, y = first.state.reshape(2, 3).tolist()
    expected = []
    for _ in range(40000):  # more than one run of the coefficient table
        x = [*x[1:], (1403580 * x[1] - 810728 * x[0]) % M1]
        y = [*y[1:], (527612 * y[2] - 1370589 * y[0]) % M2]
        expected.append(((x[2] - y[2]) % M1 or M1) * 2.328306549295727688e-10)
    streams = generators.LoopStreams(first, 0, 1)
    assert np.hstack([streams._uniforms(10000) for _ in range(4)])[0].tolist() == expected


def test_a_stream_does_not_depend_on_its_batch():
    first = generators.Lecuyer.seeded(7)
    together, alone = generators.LoopStreams(first, 0, 50), generators.LoopStreams(first, 37, 1)
    assert_array_equal(together.normals(700)[37], alone.normals(700)[0])
    assert_array_equal(together.final_indices(257, 257)[37], alone.final_indices(257, 257)[0])
