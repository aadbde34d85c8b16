"""Messages to bytes and back. Sockets and serial ports carry the same bytes; docs/protocol.md lists every one."""

import json
import struct
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from foreflock.errors import RunError
from foreflock.model.moves import MOVES, STOP
from foreflock.model.params import Body, Build
from foreflock.protocol.messages import (
    Bye,
    Command,
    Hello,
    Message,
    Needs,
    Observation,
    Refusal,
    Reply,
    Request,
    Welcome,
)
from foreflock.protocol.sections import pack_sections, unpack_sections
from foreflock.runtime.nesting import parse_json

VERSION = 1
ANY_ROBOT = 0xFFFF
MAX_ABOUT_BYTES = 960

_HELLO = struct.Struct("<HBHddd")
_WELCOME = struct.Struct("<HHdddBIIBQI")
_OBSERVATION = struct.Struct("<IbBH")
_COMMAND = struct.Struct("<IbBBiiI")
_HALF_ANGLES = ("atan", "asin")
_MICRO = 1e6
PLAIN_OBSERVATION = struct.Struct("<2s" + _OBSERVATION.format[1:])
"""From a message's first byte, up to its retina."""
STEP_BYTES = slice(2, 6)
"""Of an observation, and of a command."""


class Malformed(ValueError):
    """Bytes that are not a message."""


class WrongVersion(Malformed):
    def __init__(self, version: int) -> None:
        super().__init__(f"protocol version {version} met version {VERSION}; update the older side")


def encode(message: Message) -> bytes:
    header, write = _WRITERS[type(message)]
    return header + write(message)


def decode(data: bytes) -> Message:
    if len(data) < 2 or data[1] not in _KINDS:
        raise Malformed("no known message type")
    kind, _, read = _KINDS[data[1]]
    # A refusal is the same in every version, so that it can say that the versions differ.
    if data[0] != VERSION and kind is not Refusal:
        raise WrongVersion(data[0])
    try:
        return read(data[2:])
    except (ValueError, IndexError, struct.error) as error:
        raise Malformed(f"bad {kind.__name__.lower()}: {error}") from None


def decode_all(waiting: list[bytes], sender: str) -> list[Message]:
    """For a brain: malformed messages are skipped, but a body of another version is an error."""
    messages = []
    for data in waiting:
        try:
            messages.append(decode(data))
        except WrongVersion as error:
            raise RunError(f"{sender}: {error}") from None
        except Malformed:
            continue
    return messages


def is_observation(start: bytes) -> bool:
    """From a message's first bytes."""
    return start.startswith(OBSERVATION_HEADER)


def as_sent(value: float) -> float:
    """A command's speed or expiry as it comes off the wire, which carries millionths."""
    return round(value * _MICRO) / _MICRO


def printable(text: bytes | str) -> str:
    """Text from the other side, with nothing left in it that a terminal would obey."""
    decoded = text if isinstance(text, str) else text.decode(errors="replace")
    return "".join(character if character.isprintable() else "\ufffd" for character in decoded)


def _write_hello(hello: Hello) -> bytes:
    build = hello.build
    fixed = (build.sensors, build.v0, build.dv, build.dtheta_deg) if build else (0, 0, 0, 0)
    robot = ANY_ROBOT if hello.robot is None else hello.robot
    return _HELLO.pack(robot, hello.needs, *fixed) + hello.about.encode()[:MAX_ABOUT_BYTES]


def _read_hello(data: bytes) -> Hello:
    robot, needs, sensors, v0, dv, dtheta_deg = _HELLO.unpack_from(data)
    build = Build(sensors=sensors, v0=v0, dv=dv, dtheta_deg=dtheta_deg) if sensors else None
    about = printable(data[_HELLO.size :][:MAX_ABOUT_BYTES])
    return Hello(None if robot == ANY_ROBOT else robot, Needs(needs), build, about)


def _write_welcome(welcome: Welcome) -> bytes:
    body = welcome.body
    build = body.sensors, body.v0, body.dv, body.dtheta_deg, _HALF_ANGLES.index(body.half_angle)
    scale = round(body.radius_m * _MICRO), round(body.step_s * _MICRO), body.expiry_steps
    return _WELCOME.pack(welcome.robot, *build, *scale, welcome.seed, welcome.session)


@lru_cache(maxsize=1)
def _read_welcome(data: bytes) -> Welcome:
    robot, sensors, v0, dv, dtheta_deg, half, radius_um, step_us, expiry, seed, session = _WELCOME.unpack_from(data)
    build = {"sensors": sensors, "v0": v0, "dv": dv, "dtheta_deg": dtheta_deg, "half_angle": _HALF_ANGLES[half]}
    body = Body.parse(build | {"radius_m": radius_um / _MICRO, "step_s": step_us / _MICRO, "expiry_steps": expiry})
    if seed >> 63:
        raise ValueError("the seed needs more than 63 bits")
    return Welcome(robot, body, seed, session)


def _write_observation(seen: Observation) -> bytes:
    fixed = _OBSERVATION.pack(seen.step, seen.last_move, seen.halted, len(seen.retina))
    return fixed + np.packbits(seen.retina, bitorder="little").tobytes() + pack_sections(seen)


def _read_observation(data: bytes) -> Observation:
    step, last_move, flags, sensors = _OBSERVATION.unpack_from(data)
    packed = np.frombuffer(data, np.uint8, (sensors + 7) // 8, _OBSERVATION.size)
    retina = np.unpackbits(packed, count=sensors, bitorder="little").view(np.bool_)
    sections = unpack_sections(data, _OBSERVATION.size + len(packed), Observation)
    return Observation(step, retina, _checked_move(last_move), bool(flags & 1), **sections)


def _write_command(command: Command) -> bytes:
    drive = _micro_units(command.linear_m_s, command.angular_rad_s, command.expiry_s)
    return _COMMAND.pack(*command[:4], *drive) + pack_sections(command)


@lru_cache(maxsize=16)
def _micro_units(linear_m_s: float, angular_rad_s: float, expiry_s: float) -> tuple[int, ...]:
    speeds = (max(-(2**31), min(round(speed * _MICRO), 2**31 - 1)) for speed in (linear_m_s, angular_rad_s))
    return *speeds, min(round(expiry_s * _MICRO), 2**32 - 1)


def _read_command(data: bytes) -> Command:
    step, move, depth, flags, linear, angular, expiry = _COMMAND.unpack_from(data)
    linear_m_s = linear / _MICRO
    angular_rad_s = angular / _MICRO
    expiry_s = expiry / _MICRO
    sections = unpack_sections(data, _COMMAND.size, Command)
    return Command(step, _checked_move(move), depth, bool(flags & 1), linear_m_s, angular_rad_s, expiry_s, **sections)


def _checked_move(move: int) -> int:
    if not STOP <= move < len(MOVES):
        raise ValueError(f"{move} is not a move")
    return move


def _read_reply(data: bytes) -> Reply:
    status = parse_json(data)
    if not isinstance(status, dict):
        raise ValueError("not a JSON object")
    return Reply(status)


_KINDS: dict[int, tuple[type, Callable[[Any], bytes], Callable[[bytes], Message]]] = {
    1: (Hello, _write_hello, _read_hello),
    2: (Welcome, _write_welcome, _read_welcome),
    3: (Refusal, lambda refusal: refusal.reason.encode(), lambda data: Refusal(printable(data))),
    4: (Observation, _write_observation, _read_observation),
    5: (Command, _write_command, _read_command),
    6: (Bye, lambda _: b"", lambda _: Bye()),
    7: (Request, lambda request: request.action.encode(), lambda data: Request(printable(data))),
    8: (Reply, lambda reply: json.dumps(reply.status).encode(), _read_reply),
}
_WRITERS = {kind: (bytes([VERSION, number]), write) for number, (kind, write, _) in _KINDS.items()}
OBSERVATION_HEADER = _WRITERS[Observation][0]
