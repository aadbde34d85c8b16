"""Whatever an autopilot is given, it answers within its profile or says what is wrong."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foreflock import Autopilot, InputError
from tests.controller.profiles import AWKWARD_PROFILES, EXTREME_PROFILES, SEEDS
from tests.controller.scenes import arc, odometry_of, scan_of
from tests.floors import ROVER

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROOM = scan_of(ROVER, 0)
ODD_RANGES = [math.nan, math.inf, -math.inf, -1, 0, 1e-44, 1e-300, 9e3, 1e300]
FORMS = {
    "list": np.ndarray.tolist,
    "float32": lambda values: values.astype(np.float32),
    "big-endian": lambda values: values.astype(">f8"),
    "int": lambda values: values.astype(int),
    "strided": lambda values: np.repeat(values.astype(np.float32), 2)[::2],
    "read-only": lambda values: np.frombuffer(values.astype(np.float32).tobytes(), np.float32),
}
ODOMETRIES = st.none() | st.tuples(*[st.floats() | st.floats(-0.01, 0.01)] * 3)
GAPS_SCANS = st.just(1) | st.sampled_from([1, 0, 1e-300, 0.01, 3, 1e6, 1e200])


def odd_scan(profile, random):
    ranges_m = profile.radius_m * random.uniform(0.1, 60) * random.uniform(1, 1.02, profile.beams)
    spoilt = random.random(profile.beams) < random.choice([0, 0.1, 1])
    ranges_m[spoilt] = random.choice(ODD_RANGES, spoilt.sum())
    ranges_m[slice(*random.integers(profile.beams, size=2))] = random.choice(ODD_RANGES)
    return ranges_m


def assert_within(profile, speeds):
    assert [type(speed) for speed in speeds] == [float, float]
    assert 0 <= speeds[0] <= profile.max_speed_m_s
    assert abs(speeds[1]) <= profile.max_turn_rad_s


def answers(origin_s=0.0, form=np.asarray):
    """To whole numbers of metres, which every form holds exactly."""
    pilot, random = Autopilot(ROVER), np.random.default_rng(1)
    scans = random.integers(1, 4, (6, ROVER.beams)).astype(float)
    return [pilot.update(origin_s + k / 8, form(scan), form(np.array([1.0, 2, 3]))) for k, scan in enumerate(scans)]


@given(
    AWKWARD_PROFILES | EXTREME_PROFILES,
    SEEDS,
    st.sampled_from([0, -5, 1.7e9, 1.7e18, -1e200]),
    st.lists(st.tuples(GAPS_SCANS, ODOMETRIES), min_size=4, max_size=12),
)
def test_no_input_gives_nan_or_a_speed_beyond_the_profile(profile, seed, time_s, readings):
    pilot, random = Autopilot(profile), np.random.default_rng(seed)
    for gap_scans, odometry in readings:
        time_s += gap_scans * profile.scan_s
        assert_within(profile, pilot.update(time_s, odd_scan(profile, random), odometry))


def test_the_longest_silence_that_a_clock_can_tell_is_survived():
    pilot = Autopilot(ROVER)
    for time_s in -1e308, 1e308:
        assert_within(ROVER, pilot.update(time_s, ROOM))


@settings(max_examples=60)
@given(EXTREME_PROFILES, st.none() | st.tuples(*[st.floats() | st.floats(0.01, 100)] * 2))
def test_any_accepted_profile_on_any_floor_drives_or_the_floor_is_refused(profile, floor_m):
    if floor_m and not all(2 * profile.radius_m < side_m < math.inf for side_m in floor_m):
        with pytest.raises(InputError, match="floor_m"):
            Autopilot(profile, floor_m=floor_m)
    else:
        assert_within(profile, Autopilot(profile, floor_m=floor_m).update(0, np.full(profile.beams, 100.0)))


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_an_array_changes_nothing(form):
    assert answers(form=FORMS[form]) == answers()


@pytest.mark.parametrize("origin_s", [-1000, 1.7e9])
def test_the_clock_can_start_anywhere(origin_s):
    assert np.array(answers(origin_s)) == pytest.approx(np.array(answers()), abs=1e-5)


def test_odometry_that_jumps_or_drops_out_does_not_stop_the_robot():
    pilot, path, random = Autopilot(ROVER), arc(0.3), np.random.default_rng(1)
    for scan in range(12):
        odometry = np.add(odometry_of(path, scan / 10), (50, -20, 0) if scan > 4 else 0)
        ranges_m = scan_of(ROVER, scan / 10, path, random=random)
        assert pilot.update(scan / 10, ranges_m, None if scan == 8 else odometry)[0] > 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ranges_m": ROOM[:360]}, "360 values, but the profile has beams = 450"),
        ({"ranges_m": ROOM[None]}, r"shape \[1, 450\]"),
        ({"ranges_m": None}, "ranges_m"),
        ({"ranges_m": ["far"] * 450}, "ranges_m must be numbers"),
        ({"time_s": 9.9}, "ran backwards, from 10.0 to 9.9"),
        ({"time_s": math.nan}, "finite"),
        ({"time_s": 10**400}, "finite"),
        ({"time_s": np.complex128(11)}, "finite"),
        ({"time_s": None}, "finite"),
        ({"odometry": (1, 2)}, "x, y and heading"),
        ({"ages_s": np.full(450, math.nan)}, "ages_s must be from 0"),
    ],
)
def test_a_bad_reading_is_refused_and_the_next_good_one_is_answered(changes, cause):
    pilot = Autopilot(ROVER)
    pilot.update(10.0, ROOM)
    good = {"time_s": 10.1, "ranges_m": ROOM + 0.001}
    with pytest.raises(InputError, match=cause):
        pilot.update(**good | changes)
    assert pilot.update(**good)[0] > 0


@pytest.mark.parametrize(
    "changes", [{"profile": "rover"}, {"policy": "boids"}, {"floor_m": 5}, {"floor_m": "big"}, {"seed": -1}]
)
def test_a_bad_argument_is_refused_by_name(changes):
    with pytest.raises(InputError, match=f"(?i){next(iter(changes))}"):
        Autopilot(**{"profile": ROVER} | changes)
