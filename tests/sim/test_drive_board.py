"""`controller --profile` as it runs on a robot, against a drive board and a lidar that speak only bytes."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from foreflock import InputError, RobotProfile
from foreflock.control.policies import make_policy
from foreflock.control.session import Session
from foreflock.model.moves import STOP
from foreflock.model.params import Body, Brain
from foreflock.protocol.codec import decode, encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Bye, Command, Hello, Observation, Welcome
from foreflock_sim.devices.lidars import SimulatedLD06
from foreflock_sim.devices.terminal import Terminal
from tests.support import until

ROVER = RobotProfile.load("rover")
BLANK = np.zeros(40, bool)
SMALL_FRAME_BYTES = 1024


def ring_of(distance_m, seed):
    return np.random.default_rng(seed).normal(distance_m, 0.002, ROVER.beams)


class OldRobot:
    """Its board knows nothing of wheels: it sends no time, and its odometry is in radii."""

    def __init__(self, board, lidar):
        self._board, self._lidar = board, SimulatedLD06(lidar, None)
        self._deframer = Deframer(SMALL_FRAME_BYTES)
        self._step = 0
        self.commands = []

    def send(self, message):
        self._board.write(frame(encode(message)))

    def report(self, distance_m):
        """One step, in the middle of a round room. Returns the commands that have come meanwhile."""
        self._step += 1
        if distance_m:
            self._lidar.show(ring_of(distance_m, self._step))
        self.send(Observation(self._step, BLANK, odometry=np.zeros(3)))
        messages = list(map(decode, self._deframer.feed(self._board.read())))
        if any(isinstance(message, Hello) for message in messages):
            self.send(Welcome(0, Body(radius_m=ROVER.radius_m, step_s=0.1)))
        commands = [message for message in messages if isinstance(message, Command)]
        self.commands += commands
        return commands


def test_a_board_of_version_1_is_driven_by_its_lidar_and_stopped_when_hemmed_in_or_blind(cli):
    with closing(Terminal(Path("drive"))) as board, closing(Terminal(Path("lidar"))) as lidar:
        robot = OldRobot(board, lidar)
        controller = cli.start("controller --profile rover --drive ./drive --sensor ld06:./lidar")
        controller.expect("ready")
        until(lambda: any(command.linear_m_s > 0.1 for command in robot.report(2.0)), "it to drive")
        until(lambda: any(command.expiry_s and not command.linear_m_s for command in robot.report(0.05)), "a stop")
        until(lambda: any(command.linear_m_s > 0.1 for command in robot.report(2.0)), "it to drive on")
        until(lambda: any(not command.expiry_s for command in robot.report(None)), "the watchdog")
        robot.send(Bye())
        controller.finish()
    assert all(command.guard is None and command.belief is None for command in robot.commands)
    assert max(command.linear_m_s for command in robot.commands) <= ROVER.max_speed_m_s


def session_with(**body):
    return Session(make_policy(Brain(profile=ROVER)), Welcome(0, Body(**{"radius_m": ROVER.radius_m} | body)))


def test_a_board_that_sends_its_own_ranges_in_radii_is_answered_as_if_they_were_in_metres():
    ranges_m = ring_of(0.3, seed=0).astype(np.float32)
    in_radii = session_with().answer(Observation(0, BLANK, ranges=ranges_m / ROVER.radius_m))
    in_metres = session_with().answer(Observation(0, BLANK, ranges_m=ranges_m, time_s=0.0))
    assert in_radii.linear_m_s == pytest.approx(in_metres.linear_m_s, abs=1e-5)
    assert in_radii.guard.tolist() == in_metres.guard.tolist()


def test_a_board_of_version_1_is_stopped_by_its_move_as_well_as_its_speeds():
    command = session_with().answer(Observation(0, BLANK, ranges=np.zeros(ROVER.beams, np.float32)))
    assert (command.move, command.linear_m_s, command.angular_rad_s) == (STOP, 0, 0)


def test_a_board_that_asks_less_often_than_its_lidar_turns_gets_commands_that_last():
    assert session_with(step_s=0.5).answer(Observation(0, BLANK, ranges_m=ring_of(2, seed=0))).expiry_s > 0.5


@pytest.mark.parametrize(
    ("body", "cause"),
    [({"radius_m": 0.105}, "give this robot's own profile"), ({"step_s": 30}, "only every 30 s")],
)
def test_a_body_that_the_profile_cannot_keep_safe_is_refused(body, cause):
    with pytest.raises(InputError, match=cause):
        session_with(**body)
