"""A pytest plugin that keeps parallel tests from starving each other, in `tests/` and `hil_tests/` alike."""

import fcntl
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def fair_share_of_the_cores(request):
    """Fifty busy processes make any device miss its deadlines, so tests on a real clock never run beside them."""
    marked = request.node.get_closest_marker
    with Path(__file__).open() as lock:
        if marked("crowd"):
            fcntl.flock(lock, fcntl.LOCK_EX)
        elif marked("real_time") or "hil" in request.fixturenames:
            fcntl.flock(lock, fcntl.LOCK_SH)
        yield
        fcntl.flock(lock, fcntl.LOCK_UN)  # Closing would not release it if a forked child lived on.
