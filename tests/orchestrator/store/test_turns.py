import threading

import pytest
from sqlalchemy.exc import OperationalError

from orchestrator.store.turns import Turns
from tests.servers import wait_for


def test_an_urgent_writer_goes_ahead_of_those_already_waiting():
    turns, order, threads = Turns(), [], []

    def write(name):
        with turns.take(urgent=name == "launch"):
            order.append(name)

    with turns.take():
        for name in ("outcome", "import", "launch"):
            threads.append(threading.Thread(target=write, args=(name,)))
            threads[-1].start()
            wait_for(lambda: len(turns._routine) + len(turns._urgent) == len(threads), "it to wait")
    for thread in threads:
        thread.join()
    assert order == ["launch", "outcome", "import"]


def test_a_writer_that_gives_up_leaves_the_line_in_order():
    turns = Turns()
    with turns.take(), pytest.raises(OperationalError, match="locked"), turns.take(at_most=0):
        pytest.fail("It went ahead of the holder.")
    with turns.take(at_most=0):
        assert not turns._routine
