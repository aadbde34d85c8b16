"""An atheris target for the Python deframer and codec. docs/development.md has the command."""

import sys
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["foreflock.protocol", "foreflock.drivers"]):
    from foreflock.protocol.codec import Malformed, decode, encode
    from foreflock.protocol.framing import Deframer, frame


def one_input(data):
    deframer = Deframer(limit=300)
    for start in range(0, len(data), 7):
        deframer.feed(data[start : start + 7])
        assert len(deframer.pending) <= 300
    message = data[:250].ljust(2, b"\1")
    assert deframer.feed(frame(message))[-1] == message
    with suppress(Malformed):
        again = encode(decode(data))
        assert type(decode(again)) is type(decode(data))


if __name__ == "__main__":
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
