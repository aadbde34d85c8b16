"""However a command is asked to end, it stops its robots, closes its files and leaves nothing behind."""

import fcntl
import os
import signal
import subprocess
import sys
import termios
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from foreflock.model.moves import STOP
from foreflock.model.params import Body
from foreflock.model.profile import RobotProfile
from foreflock.protocol.messages import Bye, Command, Hello, Welcome
from foreflock.runtime.scratch import scratch_folder
from foreflock.transport.address import Address
from foreflock.transport.discovery import find_arena
from foreflock_sim import Recording
from foreflock_sim.devices.terminal import Terminal
from foreflock_sim.scenario.wheels import wheeled_body
from tests.controller.test_serial import Board
from tests.support import FOREFLOCK, PATIENCE_S, await_step, gone, until

ENDLESS = "run --headless --agents 2 --steps 100000000 --record run.mcap --json"
WORLDS = {"paper": "--policy onnx", "wheels": "--profile rover"}
ON_A_ROBOT = "controller --sensor rplidar:lidar --drive drive"
LIDAR_SCAN, LIDAR_STOP = b"\xa5\x20", b"\xa5\x25"


@contextmanager
def in_a_terminal(line):
    """Yields the process, and a function that closes its terminal as a dropped ssh session does."""
    ours, theirs = os.openpty()
    process = subprocess.Popen(
        [*FOREFLOCK, *line.split()],
        **dict.fromkeys(["stdin", "stdout", "stderr"], theirs),
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    )
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:  # noqa: PTH123
        try:
            yield process, terminal.close
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class Robot:
    """A drive board and a lidar, which the test plays."""

    def __init__(self):
        self._drive, self._lidar = Board("drive"), Terminal(Path("lidar"))

    def welcome(self, body):
        self._drive.hear(Hello)
        self._drive.say(Welcome(7, body))
        until(lambda: self._drive.hear(Hello).robot == 7, "the controller to take the robot")
        self._lidar.read()

    def was_stopped(self):
        to_lidar = self._lidar.read()
        lidar_rests = to_lidar.rfind(LIDAR_STOP) > to_lidar.rfind(LIDAR_SCAN)
        return lidar_rests and list(self._drive.heard(Command | Bye))[-2:] == [Command(0, STOP), Bye()]

    def close(self):
        self._drive.terminal.close()
        self._lidar.close()


@pytest.fixture
def robot():
    with closing(Robot()) as made:
        yield made


def assert_whole(path="run.mcap"):
    recording = Recording(path)
    assert len(list(recording)) > 3
    assert recording.complete


@pytest.mark.parametrize("world", WORLDS)
def test_a_controller_whose_terminal_goes_stops_its_motors_and_lidar(robot, world):
    with in_a_terminal(f"{ON_A_ROBOT} {WORLDS[world]}") as (controller, hang_up):
        robot.welcome(wheeled_body(RobotProfile.load("rover")) if world == "wheels" else Body())
        hang_up()
        assert controller.wait(PATIENCE_S) == 0
    assert robot.was_stopped()


@pytest.mark.parametrize("names", ["SIGQUIT", "SIGINT SIGTERM SIGHUP SIGXCPU SIGUSR1 SIGUSR2"])
def test_every_request_to_end_stops_the_robot_and_repeats_do_not_cut_that_short(cli, robot, names):
    controller = cli.start(f"{ON_A_ROBOT} --policy onnx")
    robot.welcome(Body())
    with controller.frozen():
        for name in names.split():
            controller.process.send_signal(signal.Signals[name])
    controller.finish()
    assert robot.was_stopped()


@pytest.mark.parametrize("world", WORLDS)
def test_a_run_whose_terminal_goes_closes_its_recording(world):
    with in_a_terminal(f"{ENDLESS} {WORLDS[world]}") as (run, hang_up):
        await_step(Address.parse(until(lambda: find_arena(for_a_robot=False))), 5)
        children = psutil.Process(run.pid).children(recursive=True)
        hang_up()
        assert run.wait(PATIENCE_S) == 1  # Its summary had nowhere to go.
    assert_whole()
    assert until(lambda: all(map(gone, children)))


def test_a_run_that_a_service_manager_stops_gives_its_summary_and_restarts_nobody(cli):
    run = cli.start(f"{ENDLESS} --policy onnx")
    await_step(run.address(), 5)
    with run.frozen():
        for number in (signal.SIGTERM, signal.SIGHUP):
            os.killpg(run.process.pid, number)
    assert run.json()["steps"] >= 5
    assert "starting it again" not in run.stderr
    assert_whole()


def test_under_nohup_a_run_outlives_a_hang_up_and_a_log_that_cannot_be_written(cli):
    run = cli.start(f"{ENDLESS} --policy onnx", prefix=["nohup", "sh", "-c", 'exec "$@" 2>/dev/full', "sh"])
    address = Address.parse(until(lambda: find_arena(for_a_robot=False)))
    await_step(address, 1)
    os.killpg(run.process.pid, signal.SIGHUP)
    await_step(address, 200)
    run.process.terminate()
    assert run.json()["missed_deadlines"] == 0


def test_a_sweep_that_is_hung_up_on_ends_its_workers_and_says_how_to_carry_on(cli):
    sweep = cli.start("sweep --steps 100000000 --seeds 2 --workers 2")
    until(lambda: sum("spawn_main" in " ".join(each.cmdline()) for each in sweep.descendants()) == 2, "its workers")
    workers = sweep.descendants()
    os.killpg(sweep.process.pid, signal.SIGHUP)
    assert sweep.finish(128 + signal.SIGHUP).stderr.endswith("interrupted; the same command carries on\n")
    assert until(lambda: all(map(gone, workers)))


def test_a_result_that_cannot_be_written_is_a_failure(cli):
    said = cli("keys", prefix=["sh", "-c", 'exec "$@" >/dev/full', "sh"], status=1).stderr
    assert said == "error: cannot write to standard output: No space left on device\n"


@pytest.mark.parametrize(
    ("work", "printed"),
    [
        ("type('', (), {'__del__': lambda _: raise_signal(SIGHUP)})(); pause()", ""),
        ("with uninterrupted(): raise_signal(SIGHUP); print('stopped the motors')", "stopped the motors\n"),
    ],
    ids=["in a destructor", "while stopping"],
)
def test_a_request_at_an_awkward_moment_is_answered_just_after_it(work, printed):
    script = f"""
from signal import SIGHUP, pause, raise_signal
from foreflock.runtime.ending import interrupted_status, uninterrupted, unwind_on_request
unwind_on_request()
try:
    {work}
except KeyboardInterrupt:
    raise SystemExit(interrupted_status())
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=PATIENCE_S)
    assert (ended.returncode, ended.stdout, ended.stderr) == (128 + signal.SIGHUP, printed, "")


def test_a_killed_serial_run_leaves_no_temporary_folder(cli, tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    run = cli.start(f"{ENDLESS} --policy onnx --link serial", env={"TMPDIR": str(temporary)})
    run.address()
    assert list(temporary.glob("*/robot-1"))
    os.killpg(run.process.pid, signal.SIGKILL)
    assert until(lambda: not list(temporary.glob("foreflock*")), "the folder to go")


def test_a_temporary_folder_that_outlived_a_power_cut_goes_with_the_next_run_but_a_live_one_stays(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with scratch_folder() as live:
        subprocess.run(["cp", "-r", live, f"{live}-abandoned"], check=True)
        with scratch_folder() as following:
            assert set(tmp_path.iterdir()) == {live, following}
    assert not list(tmp_path.iterdir())
