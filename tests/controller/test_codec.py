import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foreflock.model.params import Body, Build
from foreflock.protocol.codec import Malformed, WrongVersion, decode, encode
from foreflock.protocol.messages import Bye, Command, Hello, Needs, Observation, Refusal, Reply, Request, Welcome
from tests.support import DATA

RETINA = np.isin(np.arange(40), [0, 1, 9, 39])
MESSAGES = {
    "hello": Hello(7, Needs.TRUTH, Build(), '{"tau":5}'),
    "hello from anyone": Hello(),
    "welcome": Welcome(7, Body(v0=7.3), seed=2**62, session=99),
    "refusal": Refusal("no"),
    "observation": Observation(5, RETINA, 3, True),
    "observation with truth": Observation(5, RETINA, truth=np.array([[0.1, -2, 3, 10], [1e9, 5, 6, 8]])),
    "command": Command(5, 4, 3, True, 5.0, -2.617994, 0.3),
    "bye": Bye(),
    "request": Request("pause"),
    "reply": Reply({"step": 3}),
}


def same(one, other):
    return type(one) is type(other) and all(map(np.array_equal, one, other))


@pytest.mark.parametrize("name", MESSAGES)
def test_version_1_messages_keep_their_bytes(name):
    stored = bytes.fromhex(json.loads((DATA / "v1" / "messages.json").read_text())[name])
    assert encode(MESSAGES[name]) == stored
    assert same(decode(stored), MESSAGES[name])


@given(st.sampled_from(list(MESSAGES.values())), st.integers(0, 120), st.binary(max_size=12), st.booleans())
def test_damaged_bytes_give_a_sound_message_or_one_kind_of_error(message, place, noise, keep_tail):
    data = encode(message)
    with suppress(Malformed):
        decoded = decode(data[:place] + noise + data[place + len(noise) :] * keep_tail)
        assert same(decode(encode(decoded)), decoded)


def test_another_version_is_named_but_its_refusal_is_understood():
    with pytest.raises(WrongVersion, match="version 2 met version 1"):
        decode(b"\2" + encode(Hello())[1:])
    assert decode(b"\2" + encode(Refusal("too old"))[1:]) == Refusal("too old")


def test_an_unknown_section_is_skipped():
    assert same(decode(encode(MESSAGES["observation"]) + b"\xee\2\0\0\0ab"), MESSAGES["observation"])


def test_a_state_that_is_not_finite_is_malformed():
    with pytest.raises(Malformed, match="out of range"):
        decode(encode(Observation(0, RETINA, truth=np.full((1, 4), np.nan))))


def test_text_from_a_peer_cannot_steer_a_terminal():
    assert decode(encode(Refusal("\x1b[2Jhi"))) == Refusal("\ufffd[2Jhi")
