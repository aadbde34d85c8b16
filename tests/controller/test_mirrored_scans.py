"""A lidar that is mounted upside down mirrors its scans, which steers a robot into what it means to avoid."""

import numpy as np
import pytest

from foreflock import Autopilot, GuardAction
from foreflock.control.lidar_watch import LidarWatch
from foreflock.control.mirror_check import MirrorCheck
from foreflock.model.moves import LEFT
from foreflock.protocol.messages import Needs, Welcome
from foreflock_sim import Scenario
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.build import build_world
from tests.controller.scenes import arc, odometry_of, scan_of
from tests.floors import ROVER, TURTLEBOT, Case, Drunk, autopilot_with, frames_of, random_case, summary_of


class Rig:
    """An autopilot behind a lidar that may be upside down, on wheels that may have no odometry."""

    def __init__(self, profile, seed, upside_down=False, has_odometry=True, **options):
        # Upside down, the beams are taken in the other order too.
        self.pilot = Autopilot(profile.replace(sweep="clockwise") if upside_down else profile, seed=seed, **options)
        self._upside_down, self._has_odometry = upside_down, has_odometry
        self.answers = []

    def update(self, time_s, ranges_m, odometry):
        ranges_m = ranges_m[::-1] if self._upside_down else ranges_m
        self.answers.append(self.pilot.update(time_s, ranges_m, odometry if self._has_odometry else None))
        return self.answers[-1]


def drive(case, seconds, seed=0, **options):
    rigs = [Rig(case.profile, robot, **options) for robot in range(case.agents)]
    return rigs, summary_of(case.scenario(seconds, seed), rigs)


@pytest.mark.parametrize("has_odometry", [True, False])
@pytest.mark.parametrize("case", [Case(ROVER, 4, (3.2, 2.2)), Case(TURTLEBOT, 3, (4, 3))], ids=["rover", "turtlebot3"])
def test_mirrored_robots_stop_for_good_before_they_touch_anything_and_name_the_setting(case, has_odometry, caplog):
    rigs, result = drive(case, 20, upside_down=True, has_odometry=has_odometry)
    assert {(rig.pilot.guard_action, rig.answers[-1]) for rig in rigs} == {(GuardAction.MIRRORED, (0, 0))}
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)
    assert caplog.text.count("mirrored=True") == case.agents


def test_with_the_setting_a_mirrored_robot_drives_as_an_upright_one_does():
    case = Case(ROVER, 3, (3.2, 2.2))
    upright, mirrored = drive(case, 5)[0], drive(case, 5, upside_down=True, mirrored=True)[0]
    for one, other in zip(mirrored, upright, strict=True):
        assert np.allclose(one.answers, other.answers, atol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_sound_robots_raise_no_alarm_and_are_soon_left_alone(seed):
    case = random_case(seed)._replace(agents=3)
    pilots = [autopilot_with(Drunk(robot), case.profile) for robot in range(case.agents)]
    list(frames_of(case.scenario(15, seed), pilots))
    assert [(pilot._mirror_check.is_settled, pilot._mirror_check.is_mirrored) for pilot in pilots] == [
        (True, False)
    ] * 3


def test_the_check_changes_nothing_that_a_sound_robot_does(monkeypatch):
    case = Case(ROVER, 3, (3.2, 2.2))
    checked = [rig.answers for rig in drive(case, 5)[0]]
    monkeypatch.setattr(MirrorCheck, "observe", lambda *_: None)
    assert checked == [rig.answers for rig in drive(case, 5)[0]]


@pytest.mark.parametrize("seed", range(5))
def test_wheels_that_spin_on_a_robot_that_is_stuck_are_not_taken_for_a_mirror(seed):
    random, pilot = np.random.default_rng(seed), Autopilot(ROVER)
    place, claimed = complex(*random.uniform(-1, 1, 2)), arc(0.4, random.choice([-1, 1]))
    for time_s in np.arange(60) / 10:
        ranges_m = scan_of(ROVER, time_s, lambda times_s: (place + 0 * times_s, 0 * times_s), random=random)
        pilot.update(time_s, ranges_m, odometry_of(claimed, time_s))
        assert pilot.guard_action != GuardAction.MIRRORED


class Told:
    """A link that hands over what the test puts in it."""

    def __init__(self):
        self.messages = []

    def receive(self, timeout_s):
        return self.messages


@pytest.mark.parametrize("has_odometry", [True, False])
@pytest.mark.parametrize("upside_down", [True, False])
def test_in_the_papers_world_only_a_mirrored_robot_is_halted(upside_down, has_odometry, caplog):
    world = build_world(*starting_state(Scenario(preset="room", agents=5, perception="ring")))
    watch = LidarWatch(link := Told())
    for _ in range(12):
        seen = world.observe(0, Needs.RANGES)
        ranges, odometry = seen.ranges[:: -1 if upside_down else 1], seen.odometry if has_odometry else None
        link.messages = [Welcome(0, world.body), seen._replace(ranges=ranges, odometry=odometry)]
        halted = watch.receive(0)[-1].halted
        world.advance(np.full(5, LEFT))
    assert halted == upside_down == ("--mount-mirrored" in caplog.text)
