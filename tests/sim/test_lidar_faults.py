"""`controller --sensor` as it runs on a robot, in both worlds, with a lidar that has something wrong with it."""

import math
import termios
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from foreflock import RobotProfile
from foreflock.model.moves import STOP
from foreflock.model.params import Body
from foreflock.protocol.messages import Command, Hello, Observation, Welcome
from foreflock_sim.devices.lidars import SIMULATED, Quirks
from foreflock_sim.devices.terminal import Terminal
from tests.controller.scenes import scan_of
from tests.controller.test_serial import Board
from tests.support import until

ROVER = RobotProfile.load("rover").replace(sweep="instant", beams=456)
WORLDS = {"paper": "--policy onnx", "wheels": "--profile rover"}
TURN_A_STEP_RAD = 0.2
STRUT = np.arange(ROVER.beams) // 6 == ROVER.beams // 12
"""Behind the lidar, within the robot's own outline."""


class Robot:
    """It turns on the spot, away from the middle of a round room, whatever it is told."""

    def __init__(self, cli, world, make="ld06", flags="", **quirks):
        self._board, self.terminal = Board("drive"), Terminal(Path("lidar"))
        self.lidar = SIMULATED[make](self.terminal, None, Quirks(**quirks))
        self.controller = cli.start(f"controller {WORLDS[world]} --drive drive --sensor {make}:lidar {flags}")
        self._board.hear(Hello)
        self._board.say(Welcome(0, Body(radius_m=ROVER.radius_m)))
        self._step = 0

    def report(self, spoil=lambda ranges_m: ranges_m):
        heading = self._step * TURN_A_STEP_RAD
        ranges_m = scan_of(ROVER, 0, lambda times_s: (1.5 + 0 * times_s, heading + 0 * times_s), room_m=3)
        self.lidar.show(spoil(ranges_m))
        odometry = np.array([0, 0, heading])
        self._board.say(Observation(self._step, np.zeros(40, bool), odometry=odometry, time_s=self._step / 10))
        return [each for each in self._board.heard(Command) if each.step == self._step and each.expiry_s]

    def drives(self, *spoil):
        """Whether its answer to one more scan moves it."""
        self._step += 1
        command = until(lambda: self.report(*spoil), "a command")[0]
        assert command.move != STOP or not command.linear_m_s
        return bool(command.linear_m_s or command.angular_rad_s)

    def says(self, words, *spoil):
        until(lambda: words in (self.drives(*spoil), self.controller.stderr)[1], words)

    def waits_saying(self, words):
        """Its board goes on reporting, and gets no answer."""

        def has_said_so():
            self._step += 1
            self.report()
            return words in self.controller.stderr

        until(has_said_so, words)

    def close(self):
        self.controller.process.kill()
        self.controller.process.wait()
        self._board.terminal.close()
        self.terminal.close()


@pytest.mark.parametrize("world", WORLDS)
def test_a_lidar_that_spins_but_sees_nothing_stops_the_robot_until_it_sees_again(cli, world):
    with closing(Robot(cli, world)) as robot:
        for blind in (np.zeros_like, lambda _: STRUT * 0.03):
            until(robot.drives)
            robot.says("the lidar gives no returns", blind)
            until(lambda blind=blind: not robot.drives(blind))
            assert not any(robot.drives(blind) for _ in range(3))
        until(robot.drives)


@pytest.mark.parametrize("world", WORLDS)
def test_a_lidar_that_is_upside_down_stops_the_robot_and_the_flag_that_it_names_cures_that(cli, world):
    with closing(Robot(cli, world, upside_down=True)) as robot:
        robot.says("--mount-mirrored")
        assert not any(robot.drives() for _ in range(3))
    with closing(Robot(cli, world, flags="--mount-mirrored", upside_down=True)) as robot:
        assert [robot.drives() for _ in range(20)][-1]
        assert "mirrored" not in robot.controller.stderr


def test_a_controller_starts_an_a2_at_its_own_baud_and_names_a_protection_stop(cli):
    with closing(Robot(cli, "paper", "rplidar", "--sensor-baud 230400", needs_pwm=True)) as robot:
        assert robot.drives()
        assert termios.tcgetattr(robot.terminal.fileno())[4] == termios.B230400
        robot.lidar.core.resets_needed = math.inf
        robot.waits_saying("is in protection stop")


def test_a_lidar_at_the_wrong_baud_is_advised_its_own_flag(cli):
    with closing(Robot(cli, "paper")) as robot:
        robot.lidar.turn = lambda *_: np.random.default_rng(0).bytes(500)
        robot.waits_saying("no valid frame at 230400 baud; try --sensor-baud 921600")
    assert "name it with --sensor" in cli.refuses("controller --port drive --sensor-baud 921600")
