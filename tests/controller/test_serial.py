"""The real driver against a board that the test plays, on a real pseudo-terminal."""

import errno
import os
import socket
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import serial

from foreflock import InputError
from foreflock.model.moves import STOP
from foreflock.model.params import Body
from foreflock.protocol.codec import decode, encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Bye, Command, Hello, Observation, Welcome
from foreflock.transport.port import Port
from foreflock.transport.serial_link import SerialLink
from foreflock_sim.devices.terminal import Terminal
from tests.support import until

BODY = Body(radius_m=0.02, step_s=0.05)
RETINA = np.arange(40) % 3 == 0


class Board:
    def __init__(self, name="board"):
        self.terminal, self._deframer, self._heard = Terminal(Path(name)), Deframer(), []

    def say(self, *messages, before=b""):
        data = before + b"".join(frame(encode(message)) for message in messages)
        assert self.terminal.write(data) == len(data)

    def heard(self, kind):
        """Takes what has arrived, one message at a time."""
        self._heard += map(decode, self._deframer.feed(self.terminal.read()))
        while self._heard:
            if isinstance(message := self._heard.pop(0), kind):
                yield message

    def hear(self, kind):
        return until(lambda: list(islice(self.heard(kind), 1)), kind.__name__)[0]

    def answer_to(self, step):
        return until(lambda: [heard] if (heard := self.hear(Command)).step == step and heard.expiry_s else None)[0]


@pytest.fixture
def board():
    made = Board()
    with closing(made.terminal):
        yield made


@pytest.fixture
def controller(cli, board):
    running = cli.start("controller --port board --policy onnx")
    board.hear(Hello)
    return running


def test_a_board_that_resets_on_opening_is_greeted_again_through_its_boot_text(board, controller):
    board.hear(Hello)
    board.say(Welcome(0, BODY), Observation(0, RETINA), before=b"ets Jun  8 2016 00:22:57\r\nrst:0x1 \xfe\xff")
    command = board.hear(Command)
    assert (command.step, command.first, command.expiry_s) == (0, True, 0.15)
    assert (command.linear_m_s, command.angular_rad_s) == pytest.approx(BODY.drives[command.move], abs=1e-6)
    board.say(Bye())
    controller.finish()


def test_a_stale_backlog_is_skipped_and_a_count_that_restarts_is_a_reboot(board, controller):
    with controller.frozen():
        board.say(Welcome(0, BODY), *(Observation(step, RETINA) for step in range(300)))
    assert board.hear(Command)[:4:3] == (299, True)
    board.say(Observation(300, RETINA))
    assert not board.answer_to(300).first
    board.say(Observation(0, RETINA))
    assert board.answer_to(0).first


def test_the_controller_stops_the_motors_when_readings_stop_and_when_it_is_interrupted(board, controller):
    board.say(Welcome(0, BODY), Observation(3, RETINA))
    assert board.hear(Command).linear_m_s > 0
    assert board.hear(Command) == Command(3, STOP)
    board.say(Welcome(0, BODY.replace(expiry_steps=60, step_s=60)), Observation(4, RETINA))
    board.answer_to(4)
    controller.interrupt()
    assert board.hear(Command) == Command(4, STOP)
    controller.finish()


def test_an_emergency_stop_is_obeyed_even_in_a_repeated_observation(board, controller):
    board.say(Welcome(0, BODY), Observation(5, RETINA))
    assert board.answer_to(5).move != STOP
    board.say(Observation(5, RETINA, halted=True))
    assert board.answer_to(5)[1::3] == (STOP, 0, None)


def test_a_board_with_other_sensors_is_refused_with_both_counts(board, controller):
    board.say(Welcome(0, Body(sensors=16)))
    assert "made for 40 sensors" in controller.finish(2).stderr
    assert "robot has 16 sensors" in controller.stderr


def test_a_board_of_another_version_is_named(board, controller):
    board.terminal.write(frame(b"\7" + encode(Welcome(0, BODY))[1:]))
    assert "protocol version 7 met version 1" in controller.finish(1).stderr


def test_busy_missing_and_forbidden_ports_each_get_their_own_message(cli, board, controller, monkeypatch):
    assert "board is busy" in cli.refuses("controller --port board --policy onnx")
    assert "/dev/ttyNONE does not exist" in cli.refuses("controller --port /dev/ttyNONE --policy onnx")

    def forbid(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial.serialposix.os, "open", forbid)  # Root may open anything.
    with pytest.raises(InputError, match=r"no permission to open board.*dialout"):
        Port("board", 9600)


def test_a_replugged_device_is_found_by_its_stable_name_and_told_to_stop(monkeypatch):
    Path("by-id").mkdir()
    monkeypatch.setattr("foreflock.transport.port.STABLE_NAMES", Path("by-id"))
    board = Board("by-id/usb-Robot_1234")
    first_name = os.path.realpath(board.terminal.link)
    with closing(SerialLink(first_name, 115200)) as link, closing(Terminal(Path("spare"))):
        held = os.open(first_name, os.O_RDONLY | os.O_NOCTTY)  # So that the old name is not given out again.
        board.terminal.close()
        assert until(lambda: not link.receive(0.01) and "unplugged" in link.diagnosis())
        board.terminal.plug()
        assert os.path.realpath(board.terminal.link) != first_name
        until(lambda: not link.receive(0.01) and link.port.fileno())
        assert board.hear(Command).move == STOP
        os.close(held)


def test_a_pyserial_url_works_as_a_port(cli):
    with socket.create_server(("127.0.0.1", 0)) as server:
        cli.start(f"controller --policy onnx --port socket://127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0] as connection:
            deframer = Deframer()
            assert isinstance(decode(until(lambda: deframer.feed(connection.recv(999)))[0]), Hello)


def test_probe_says_what_is_wrong_with_a_link(cli, board):
    assert "board has sent nothing at 115200 baud" in cli("probe board board --seconds 0.2", status=1).stderr
    probe = cli.start("probe board board --seconds 2 --json")
    until(lambda: board.terminal.write(b"\x80\xf8 noise") and probe.process.poll() is not None)
    assert probe.json(1)["packets"] == 0
    assert "bytes but no valid frame at 115200 baud; try --baud 230400" in probe.stderr
    assert "an echo" in cli.json("probe board loop:// --seconds 0.2", status=1)["device"]
    assert isinstance(cli.json("probe")["ports"], list)


def test_probe_reads_a_capture_and_draws_its_retina(cli):
    Path("capture.bin").write_bytes(b"boot" + b"".join(frame(encode(Observation(step, RETINA))) for step in range(3)))
    assert cli.json("probe board capture.bin") == {"packets": 3, "discarded_bytes": 4, "turns": 3, "device": "unknown"}
    assert cli("probe board capture.bin").stdout.count("●") == RETINA.sum()
