from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from foreflock.model.moves import STOP, STRAIGHT
from foreflock.model.params import Brain
from foreflock.transport.address import Address
from foreflock.transport.port import Port
from foreflock.transport.sockets import SocketLink
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.devices.line import Line
from foreflock_sim.devices.relay import Relay
from foreflock_sim.devices.terminal import Terminal
from foreflock_sim.devices.wire import Wire
from foreflock_sim.firmware import COMPILER, EMULATOR
from foreflock_sim.firmware.chips import MICROBIT
from foreflock_sim.firmware.emulator import deployed_firmware
from tests.support import PATIENCE_S, Running, await_step, gone, need, states, until


@pytest.mark.parametrize(
    "brain", [{"policy": "fsm"}, {"policy": "onnx", "baud": 115200}], ids=["search", "paced network"]
)
def test_serial_links_give_the_socket_trajectory_bit_for_bit(brain):
    scenario = Scenario(agents=12, steps=40, **brain)
    assert np.array_equal(states(scenario.replace(link="serial"), in_process=False), states(scenario, in_process=False))


def test_a_line_too_slow_for_the_arenas_reminders_still_misses_no_step():
    scenario = Scenario(agents=12, steps=6)
    assert np.array_equal(states(scenario.replace(link="serial", baud=7200), in_process=False), states(scenario))


def test_a_line_paces_bytes_at_its_baud_rate_and_holds_only_so_many(monkeypatch):
    now, line, arrived = [0.0], Line(most_pieces=2), bytearray()
    monkeypatch.setattr("foreflock_sim.devices.line.monotonic", lambda: now[0])
    line.baud = 1000
    for piece in (b"a" * 50, b"b" * 50, b"c" * 50):
        line.put(piece)
    for now[0], expected in [(0.105, b"b" * 10), (0.705, b"b" * 50 + b"c" * 20), (9, b"b" * 50 + b"c" * 50)]:
        line.flow(arrived.extend)
        assert arrived == expected


def test_the_motors_stop_when_the_cable_is_pulled():
    frames, unplug = [], {"kind": "unplug", "start": 5}
    scenario = Scenario(agents=1, steps=12, link="serial", policy="onnx", timeout_s=2, faults=[unplug])
    run(scenario, in_process=False, on_frame=frames.append)
    assert [frame.moves[0] for frame in frames[5:]] == [STRAIGHT, STRAIGHT] + [STOP] * 6


def test_a_simulated_board_serves_probe_and_then_a_controller(cli):
    address = cli.start("arena --headless --agents 1 --rate 50 --steps 100000000").address()
    killed = cli.start("board ./ttyROBOT")
    killed.expect("board on")
    assert "another board" in cli.refuses("board ./ttyROBOT")
    killed.process.kill()
    killed.process.wait()
    board = cli.start("board ./ttyROBOT")
    board.expect("board on")

    def probe_hears_a_turn():
        probe = cli.start("probe board ./ttyROBOT --seconds 1 --json")
        return probe.json(probe.process.wait(PATIENCE_S))["turns"] and probe

    assert until(probe_hears_a_turn).json()["device"].startswith("a body with 40 sensors")
    cli.start("controller --port ./ttyROBOT --policy onnx")
    await_step(address, 3)
    board.interrupt()
    assert "joined as robot 0" in board.finish().stderr
    assert not Path("ttyROBOT").is_symlink()


def test_bridge_flies_a_board_among_simulated_robots(cli):
    need(COMPILER, EMULATOR)
    firmware = deployed_firmware(Brain(model="default"), Path("firmware")).path
    emulator = Running(["sh", "-c", f"exec {' '.join(MICROBIT.emulator)} -kernel {firmware} -serial pty >&2"])
    try:
        port = emulator.expect(r"/dev/pts/\d+")[0]
        arena = cli.start("arena --headless --agents 8 --steps 40 --timeout-s 60 --record run.mcap --json")
        bridge = cli.start(f"bridge {port} --robot 7")
        bridge.expect("joined as robot 7")
        cli("controller --count 7 --policy onnx")
        assert arena.json()["missed_deadlines"] == 0
        bridge.finish()
    finally:
        emulator.process.kill()
    assert '"device":"firmware"' in next(
        event.text for event in next(iter(Recording("run.mcap"))).events if event.robot == 7
    )
    assert cli.json("replay run.mcap")["skipped"] == 40


def test_emulators_end_with_their_run_even_after_sigkill(cli):
    need(COMPILER, EMULATOR)
    running = cli.start("run --headless --link mcu --policy onnx --agents 2 --steps 100000000")
    await_step(running.address(), 2)
    emulators = [child for child in running.descendants() if "qemu" in child.name()]
    running.process.kill()
    assert len(emulators) == 2
    assert until(lambda: all(map(gone, emulators)))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_one_failing_device_does_not_abort_the_shutdown_of_the_rest():
    class Jammed(Port):
        def close(self):
            raise OSError("jammed")

    devices = [Terminal(Path("first")), Jammed("loop://", 9600), Terminal(Path("last"))]
    wires = [Wire(SocketLink(Address("127.0.0.1", 1)), device, robot) for robot, device in enumerate(devices)]
    with closing(Relay(wires)):
        assert Path("first").is_symlink()
    assert [path.name for path in Path().iterdir() if path.is_symlink()] == []
    assert all(wire.arena.socket.closed for wire in wires)
