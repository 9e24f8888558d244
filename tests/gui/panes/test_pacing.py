"""The workers' news reaches the event loop one item at a time."""

import functools

import pytest

from wavedesk.gui.state.panes.pacing import Paced


def test_a_burst_is_posted_one_at_a_time_in_order_and_outlasts_a_failure():
    posted, done = [], []
    paced = Paced(posted.append)
    for function in (functools.partial(done.append, 1), lambda: 1 / 0, functools.partial(done.append, 2)):
        paced(function)
    posted.pop()()
    assert (done, len(posted)) == ([1], 1)
    with pytest.raises(ZeroDivisionError):
        posted.pop()()
    posted.pop()()
    assert (done, posted) == ([1, 2], [])
    paced(functools.partial(done.append, 3))
    posted.pop()()
    assert (done, posted) == ([1, 2, 3], [])
