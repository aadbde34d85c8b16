"""The firmware's protocol and watchdog, compiled for this machine, against a clock that the test sets."""

import struct

import numpy as np
import pytest

from foreflock.model.moves import STOP
from foreflock.model.params import Body, Build
from foreflock.network.onnx_file import load_network
from foreflock.protocol.codec import decode, encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Bye, Command, Hello, Observation, Welcome
from foreflock_models.deploy.targets import deploy
from tests.firmware.tools import host_program

BODY = Body(radius_m=0.03, step_s=0.2)
WELCOME = Welcome(0, BODY)


def seen(step, **fields):
    return Observation(step, np.random.default_rng(step).random(40) < 0.4, **fields)


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    """Takes the messages that arrive at each time in ms. Gives what the firmware sent, and what its motors did."""
    folder = tmp_path_factory.mktemp("c")
    deploy(load_network("paper"), "c", folder)
    program = host_program(folder, "scripted_board.c", "ff_firmware.c", "ff_frame.c", "ff_policy.c", "ff_model.c")

    def run(script, start_us=0):
        streams = {ms: b"".join(frame(encode(each)) for each in messages) for ms, messages in script.items()}
        records = [struct.pack("<II", (start_us + 1000 * ms) % 2**32, len(data)) + data for ms, data in streams.items()]
        sent, motors = [], []
        for time_us, what, *values in map(str.split, program(b"".join(records)).decode().splitlines()):
            ms = (int(time_us) - start_us) % 2**32 // 1000
            if what == "send":
                sent.append((ms, decode(Deframer().feed(bytes.fromhex(values[0]))[0])))
            else:
                motors.append((ms, *map(int, values)))
        return sent, motors

    return run


def commands(sent):
    return [message for _, message in sent if isinstance(message, Command)]


def test_it_greets_until_it_is_welcomed_and_drives_only_then(play):
    sent, motors = play({0: [], 100: [seen(0)], 250: [], 400: [Welcome(0, Body(v0=9)), seen(1)], 500: []})
    assert [(ms, type(message), message.build) for ms, message in sent] == [
        (ms, Hello, Build()) for ms in (0, 250, 500)
    ]
    assert motors == []


def test_its_commands_carry_the_speeds_of_their_moves(play):
    answers = commands(play({0: [WELCOME]} | {step + 1: [seen(step)] for step in range(200)})[0])
    assert len({answer.move for answer in answers}) >= 4
    for step, answer in enumerate(answers):
        assert (answer.step, answer.first, answer.expiry_s) == (step, step == 0, 0.6)
        assert (answer.linear_m_s, answer.angular_rad_s) == pytest.approx(BODY.drives[answer.move], abs=1e-5)


@pytest.mark.parametrize("start_us", [0, 2**32 - 300_000])
def test_its_watchdog_stops_the_motors_when_the_command_expires(play, start_us):
    sent, motors = play({0: [WELCOME], 10: [seen(0)], 500: [WELCOME], 609: [], 610: [], 700: []}, start_us)
    assert [(ms, linear > 0) for ms, linear, _ in motors] == [(10, True), (610, False)]
    assert commands(sent)[1:] == [Command(0, STOP)]


def test_of_a_backlog_it_answers_the_newest_and_a_repeat_gets_the_same_answer(play):
    first, again = commands(play({0: [WELCOME], 1: [seen(0), seen(1), seen(2)], 2: [seen(2)]})[0])
    assert first == again
    assert first.step == 2


def test_it_starts_afresh_with_a_new_session_or_an_earlier_step(play):
    script = [[WELCOME], [seen(5)], [seen(6)], [seen(0)], [WELCOME, seen(1)], [WELCOME._replace(session=1), seen(2)]]
    assert [answer.first for answer in commands(play(dict(enumerate(script)))[0])] == [True, False, True, False, True]


def test_an_emergency_stop_and_a_goodbye_stop_the_motors(play):
    sent, motors = play({0: [WELCOME], 1: [seen(0, halted=True)], 2: [seen(1)], 3: [Bye()]})
    assert [linear > 0 for _, linear, _ in motors] == [False, True, False]
    assert sent[-1] == (3, Bye())
