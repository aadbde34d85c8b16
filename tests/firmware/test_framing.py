import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from foreflock.model.moves import LEFT, STOP, STRAIGHT
from foreflock.model.params import Body
from foreflock.protocol.codec import encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Command, Hello, Observation, Welcome
from tests.controller.test_codec import RETINA
from tests.firmware.tools import host_program
from tests.support import ROOT

LIMIT = 600
messages = st.binary(min_size=2, max_size=40) | st.builds(
    lambda size, byte: bytes([byte]) * size, st.integers(245, 520), st.integers(0, 1)
)


@pytest.fixture(scope="module")
def c_codec(tmp_path_factory):
    program = host_program(
        tmp_path_factory.mktemp("c"), "deframe.c", "ff_frame.c", defines=[f"-DFF_MESSAGE_MAX={LIMIT}"]
    )
    return lambda stream: [tuple(map(bytes.fromhex, line.split())) for line in program(stream).decode().splitlines()]


@pytest.fixture(scope="module", params=["python", "c"])
def deframe(request):
    def in_python(stream):
        deframer, found = Deframer(LIMIT), []
        for start in range(0, len(stream), 13):
            found += deframer.feed(stream[start : start + 13])
            assert len(deframer.pending) <= LIMIT
        return found

    if request.param == "python":
        return in_python
    codec = request.getfixturevalue("c_codec")
    return lambda stream: [message for message, _ in codec(stream)]


@given(st.lists(messages, max_size=5))
@example([b"\1" * size for size in range(247, 257)])
def test_c_and_python_frame_alike(c_codec, sent):
    assert c_codec(b"".join(map(frame, sent))) == [(message, frame(message)) for message in sent]


@given(st.binary(max_size=100) | st.builds(lambda size: b"A" * size, st.integers(0, 70_000)), messages)
def test_the_frame_after_any_garbage_is_delivered_and_nothing_else(deframe, garbage, message):
    assert deframe(garbage + frame(message)) == [message]


@given(messages, messages, st.data())
def test_a_cut_frame_is_dropped_and_the_next_is_delivered(deframe, first, second, data):
    whole = frame(first)
    cut = data.draw(st.integers(2, len(whole) - 2))
    assert deframe(whole[:cut] + frame(second) + whole[cut:] + frame(second)) == [second, second]


def test_no_flipped_bit_delivers_a_wrong_message_or_costs_the_next_frame(deframe):
    damaged, following = encode(Observation(5, RETINA, LEFT)), encode(Command(5, LEFT))
    bits = 8 * len(frame(damaged))
    flipped = [(int.from_bytes(frame(damaged)) ^ 1 << bit).to_bytes(bits // 8) for bit in range(bits)]
    found = deframe(b"".join(each + frame(following) for each in flipped))
    assert set(found) <= {damaged, following}
    assert found.count(following) == bits


def test_boot_text_is_counted_as_discarded():
    deframer = Deframer()
    assert deframer.feed(b"ets Jun  8 2016\r\n" + frame(b"hi")) == [b"hi"]
    assert (deframer.packets, deframer.discarded_bytes) == (1, 17)


EXAMPLES = [
    Hello(),
    Welcome(0, Body(), session=7),
    Observation(5, RETINA, STRAIGHT),
    Command(5, LEFT, 0, False, *Body().drives[LEFT], 0.3),
    Command(5, STOP),
]


def test_the_example_frames_in_the_docs_are_right():
    text = (ROOT / "docs/protocol.md").read_text()
    shown = [
        bytes.fromhex(line) for line in re.findall(r"^(?:message|frame) +((?:[0-9a-f]{2}\s+)+)", text, re.MULTILINE)
    ]
    assert shown == [form for message in EXAMPLES for form in (encode(message), frame(encode(message)))]
