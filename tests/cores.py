"""A pytest plugin that keeps parallel tests from starving each other, in `tests/` and `hil_tests/` alike."""

import fcntl
from pathlib import Path

import pytest


def is_a_crowd(test):
    return bool(test.get_closest_marker("crowd"))


def is_on_a_real_clock(test):
    return bool(test.get_closest_marker("real_time")) or "hil" in test.fixturenames


def pytest_collection_modifyitems(items):
    """Both kinds go first, so that one worker takes them in turn. Left to the end, they would leave the cores idle."""
    items.sort(key=lambda test: (not is_a_crowd(test), not is_on_a_real_clock(test)))


@pytest.fixture(autouse=True)
def fair_share_of_the_cores(request):
    """Fifty busy processes make any device miss its deadlines, so tests on a real clock never run beside them."""
    with Path(__file__).open() as lock:
        if is_a_crowd(request.node):
            fcntl.flock(lock, fcntl.LOCK_EX)
        elif is_on_a_real_clock(request.node):
            fcntl.flock(lock, fcntl.LOCK_SH)
        yield
        fcntl.flock(lock, fcntl.LOCK_UN)  # Closing would not release it if a forked child lived on.
