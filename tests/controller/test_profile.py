import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from foreflock import InputError, RobotProfile
from foreflock.model.profile import SHIPPED
from tests.controller.profiles import SEEDS, extreme_figures

MOST_REFUSALS = 7
"""Figures that are wrong in several ways are refused for one at a time."""


def refusal_of(figures):
    try:
        RobotProfile.parse(figures)
    except InputError as error:
        return str(error)
    return None


def remedies_in(message):
    """The changes that each alternative asks for."""
    advice = r"(?:raise|lower) (\w+)(?: and (\w+))? to ([\d.e+-]*\d)"
    return [
        {key: float(figure) for *keys, figure in re.findall(advice, remedy) for key in keys if key}
        for remedy in message.rpartition("; ")[2].split(", or ")
    ]


def loaded(text):
    Path("robot.toml").write_text(text)
    return RobotProfile.load("robot.toml")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"max_range_m": 0.3}, [{"max_range_m"}, {"max_speed_m_s"}]),
        ({"max_range_m": 0.04}, [{"max_range_m"}]),
        ({"beams": 60}, [{"beams"}, {"max_speed_m_s"}]),
        ({"beams": 60, "max_range_m": 0.3}, [{"beams", "max_range_m"}, {"max_speed_m_s"}]),
        ({"beams": 60, "cruise_m_s": 0.5}, [{"beams"}, {"max_speed_m_s", "cruise_m_s"}]),
        ({"accel_m_s2": 0.005}, [{"max_speed_m_s"}]),
        ({"seen_radius_m": 0.0005}, [{"seen_radius_m"}]),
        ({"seen_radius_m": 0.05}, [{"seen_radius_m"}]),
        ({"radius_m": 0.04567, "range_noise_m": 0.03}, [{"range_noise_m"}]),
        ({"wheel_base_m": 0.1234561}, [{"radius_m"}]),
        ({"cruise_m_s": 0.6}, [{"cruise_m_s"}]),
    ],
)
def test_a_refusal_names_the_figures_to_change_and_each_remedy_is_enough(changes, named):
    figures = SHIPPED["rover"] | changes
    remedies = remedies_in(refusal_of(figures))
    assert [set(remedy) for remedy in remedies] == named
    assert [refusal_of(figures | remedy) for remedy in remedies] == [None] * len(named)


@settings(max_examples=400)
@given(SEEDS)
def test_following_the_advice_makes_any_figures_accepted(seed):
    random = np.random.default_rng(seed)
    figures = extreme_figures(random)
    for _ in range(MOST_REFUSALS):
        if not (message := refusal_of(figures)):
            return
        figures |= random.choice(remedies_in(message))
    pytest.fail(message)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_file_with_a_shipped_profiles_figures_equals_it(name):
    text = "".join(f"{key} = {value}\n" for key, value in SHIPPED[name].items())
    assert loaded(text) == loaded(f"version = 1\n{text}") == RobotProfile.load(name) == RobotProfile(**SHIPPED[name])


def test_a_file_can_change_some_figures_of_its_base():
    changed = RobotProfile.load("turtlebot3").replace(seen_radius_m=0.035)
    assert loaded('base = "turtlebot3"\nseen_radius_m = 0.035') == changed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('base = "rovr"', "nearest valid one is 'rover'"),
        ('base = "rover"\nversion = 2', "version = 2"),
        ('base = "rover"\nradius = 0.1', "unknown key 'radius'.*'radius_m'"),
        ('bsae = "rover"', "unknown key 'bsae'.*'base'"),
        ('base = "rover"\nradius_m = -1', "radius_m = -1"),
        ('base = "rover"\nlatency_s = nan', "latency_s = nan"),
        ('base = "rover"\nscan_hz = "fast"', "scan_hz = 'fast'"),
        ('base = "rover"\nbeams = 400.5', "beams = 400.5"),
        ('base = "rover"\ntau = true', "tau cannot be true"),
        ('base = "rover"\nsweep = "left"', "sweep = 'left'"),
        ('base = "rover"\ncruise_m_s = 1e-320', "cruise_m_s = 1e-320"),
        ("radius_m = 0.1", "max_speed_m_s is missing"),
        ("radius_m = ", "line 1|end of document"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(text, cause):
    with pytest.raises(InputError, match=rf"robot\.toml.*({cause})"):
        loaded(text)


@pytest.mark.parametrize(("source", "cause"), [("roomba", "rover, turtlebot3, puck"), ("lost.toml", "lost.toml")])
def test_a_profile_that_does_not_exist_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        RobotProfile.load(source)
