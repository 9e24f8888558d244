"""What crosses the pipe between the pool and a worker."""

import io

import numpy as np

from wavedesk.host.workers import messages


def test_large_files_and_arrays_come_through_in_their_places():
    first, second = (np.random.default_rng(seed).bytes(2**21) for seed in range(2))
    messages.send(pipe := io.BytesIO(), [first, np.arange(5), b"small", second, np.ones(3)])
    pipe.seek(0)
    found = [each if isinstance(each, bytes) else each.tolist() for each in messages.receive(pipe)]
    assert found == [first, [0, 1, 2, 3, 4], b"small", second, [1, 1, 1]]
