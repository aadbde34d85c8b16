import numpy as np
import pytest

from foreflock.perception.returns import Deskewer, beam_ages
from tests.controller.scenes import SWEPT, arc, returns_of, scan_of
from tests.floors import ROVER

POST = 0.4 + 0.3j


def worst_miss_m(returns):
    """Of the returns from the post, from its true surface."""
    places = (returns.ahead_m + 1j * returns.left_m)[returns.ranges_m < 1]
    return np.abs(np.abs(places - POST) - ROVER.seen_radius_m).max()


@pytest.mark.parametrize("sweep", SWEPT)
@pytest.mark.parametrize("speeds", [(0.5, 0), (0, 3), (0, -3), (0.3, 1.5), (0.3, -1.5)])
def test_returns_lie_where_things_are_at_the_end_of_the_scan(speeds, sweep):
    profile = ROVER.replace(sweep=sweep)
    assert worst_miss_m(returns_of(profile, scan_of(profile, 0, arc(*speeds), [lambda _: POST]), *speeds)) < 0.003


@pytest.mark.parametrize("speeds", [(0.5, 0), (0, 3)])
def test_without_the_robots_speeds_they_do_not(speeds):
    assert worst_miss_m(returns_of(ROVER, scan_of(ROVER, 0, arc(*speeds), [lambda _: POST]))) > 0.02


def test_ages_that_are_given_replace_those_of_the_profile():
    ranges_m = scan_of(ROVER.replace(sweep="clockwise"), 0, arc(0.3, 1.5), [lambda _: POST])
    ages_s = beam_ages(ROVER.beams, ROVER.scan_s, "clockwise")
    assert worst_miss_m(Deskewer(ROVER).returns(ranges_m, ages_s, 0.3, 1.5)) < 0.003
    assert worst_miss_m(Deskewer(ROVER).returns(ranges_m, None, 0.3, 1.5)) > 0.02
