"""`probe` passes only what a robot could use."""

import math
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from foreflock.drivers import MAKES
from foreflock.drivers.probe import listen
from foreflock.drivers.probe_board import BoardListener
from foreflock.drivers.probe_lidar import LidarListener
from foreflock.model.params import Body
from foreflock.protocol.codec import encode
from foreflock.protocol.framing import frame
from foreflock.protocol.messages import Hello, Observation, Refusal, Welcome
from foreflock_sim.devices.lidars import Quirks, SimulatedLD06, SimulatedRPLidar
from foreflock_sim.devices.terminal import Terminal
from tests.controller.test_lidar import CAPTURES, needs_captures, turn_bytes
from tests.support import until

SEEN = Observation(0, np.arange(40) % 3 == 0)
ROOM_MM = np.full(456, 1500)


def frames(*messages):
    return b"".join(frame(encode(message)) for message in messages)


def verdict(listener, data):
    Path("capture.bin").write_bytes(data)
    return list(listen(listener, "capture.bin", None, 1))[-1]


def verdict_when(listener, terminal, act, is_final):
    """Listens to a live device, which `act` plays, until the verdict is of the kind awaited."""
    with closing(listen(listener, str(terminal.link), None, math.inf)) as verdicts:
        return until(lambda: [heard] if is_final(heard := (act(), next(verdicts))[1]) else None)[0]


@pytest.mark.parametrize("make", ["ld06", "rplidar"])
def test_a_lidars_capture_passes_only_if_it_ends_in_a_whole_turn_that_shows_something(make):
    def of(data):
        return verdict(LidarListener(MAKES[make]()), data)

    turn = turn_bytes(make, ROOM_MM)
    assert of(turn * 2) is None
    assert "gives no returns" in of(turn + turn_bytes(make, 0 * ROOM_MM) * 2)
    assert "gives no returns" in of(turn_bytes(make, np.full(456, 17)) * 2)
    assert "not a whole turn" in of(turn[:470])
    assert "are damaged" in of((turn + bytes(len(turn))) * 6 + turn)
    assert "no valid packet" in of(bytes(999))


@needs_captures
def test_the_real_captures_pass():
    for make, name in [("ld06", "ld06_short.bin"), ("rplidar", "rplidar_a1.bin")]:
        assert verdict(LidarListener(MAKES[make]()), (CAPTURES / name).read_bytes()) is None


@pytest.mark.parametrize(
    ("messages", "problem"),
    [
        ([Refusal("it is charging")], "refuses a brain: it is charging"),
        ([Welcome(0, Body())], "but no observation"),
        ([SEEN], "but no welcome"),
        ([Welcome(0, Body()), SEEN._replace(ranges=np.zeros(90, np.float32))], "gives no returns"),
        ([Welcome(0, Body()), SEEN], None),
        ([Hello()], None),
    ],
)
def test_a_board_passes_only_if_a_controller_or_a_bridge_could_use_it(messages, problem):
    listener = BoardListener()
    with closing(Terminal(Path("board"))) as board:
        heard = verdict_when(
            listener, board, lambda: board.write(frames(*messages)), lambda _: listener.report()["packets"] > 3
        )
    assert problem in heard if problem else heard is None


def test_a_lidar_that_was_sound_and_then_falls_silent_fails():
    with closing(Terminal(Path("lidar"))) as terminal:
        lidar = SimulatedLD06(terminal, None)
        with closing(listen(LidarListener(MAKES["ld06"]()), "lidar", None, math.inf)) as verdicts:
            until(lambda: lidar.show(ROOM_MM / 1000) or next(verdicts) is None)
            assert "has fallen silent" in until(lambda: next(verdicts))


def test_the_time_that_a_lidar_takes_to_start_does_not_count(monkeypatch):
    monkeypatch.setattr("foreflock.runtime.timeout._LONGEST_LOOK_S", 0.01)  # A busy machine does not use up the time.
    with closing(Terminal(Path("lidar"))) as terminal:
        lidar = SimulatedRPLidar(terminal, None, Quirks(spin_up_s=0.8))
        verdicts = listen(LidarListener(MAKES["rplidar"]()), "lidar", None, seconds=0.08, start_up_s=60)
        assert [lidar.show(ROOM_MM / 1000) or heard for heard in verdicts][-1] is None


def test_the_command_exits_1_for_a_lidar_that_spins_but_gives_no_returns(cli):
    with closing(Terminal(Path("lidar"))) as terminal:
        lidar, probe = SimulatedLD06(terminal, None), cli.start("probe stl27l lidar --seconds 1 --json")
        until(lambda: lidar.show(0 * ROOM_MM) or probe.process.poll() is not None)
    assert probe.json(1)["turns"] > 0
    assert "the lidar on lidar gives no returns" in probe.stderr


@pytest.mark.parametrize(("encoding", "device", "mark"), [("cp1252", "ld06", "*"), ("ascii", "board", "#")])
def test_a_piped_probe_draws_in_whatever_its_output_can_encode(cli, encoding, device, mark):
    Path("capture.bin").write_bytes(
        frames(Welcome(0, Body()), SEEN) if device == "board" else turn_bytes(device, ROOM_MM)
    )
    shown = cli(f"probe {device} capture.bin", env={"PYTHONIOENCODING": encoding}).stdout
    assert shown.count(mark) > 10
    assert "packets" in shown
    assert "?" not in shown
