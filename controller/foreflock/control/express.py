"""Answers the commonest observation straight from its bytes, for as long as no other message comes.

Among hundreds of controllers, each wakes to cold caches, and a step costs in proportion to the code and the objects
that it touches. The general path touches several times as many as the network does. Both give the same bytes.
"""

from time import monotonic

from foreflock.control.session import Session
from foreflock.model.moves import MOVE_COUNT, STOP
from foreflock.protocol.codec import OBSERVATION_HEADER, PLAIN_OBSERVATION, STEP_BYTES, decode, encode
from foreflock.protocol.messages import Command, Message, Observation
from foreflock.transport import Link
from foreflock.transport.local import LocalLink


def answer_in_express(link: Link, session: Session, handled: list[Message], patience_s: float) -> float | None:
    """Carry on from an observation that has just been `handled`. Returns the time of its last answer, if any."""
    reflex, last = session.reflex, session.last
    if not (reflex and last and isinstance(link, LocalLink) and handled and _is_plain(handled[-1])):
        return None
    step, sensors = last.step, session.welcome.body.sensors
    size = PLAIN_OBSERVATION.size + (sensors + 7) // 8
    patience_ms = 1000 * min(patience_s, session.expiry_s)
    commands = [encode(session.command_for(move)) for move in range(MOVE_COUNT)]
    around_step = [(command[: STEP_BYTES.start], command[STEP_BYTES.stop :]) for command in commands]

    answer, answered_at = b"", None
    while data := link.receive_alone(size, patience_ms):
        step += 1
        header, its_step, last_move, flags, its_sensors = PLAIN_OBSERVATION.unpack_from(data)
        is_usual = header == OBSERVATION_HEADER and its_step == step and its_sensors == sensors and not flags
        if not (is_usual and STOP <= last_move < MOVE_COUNT):
            link.put_back(data)
            break
        before, after = around_step[reflex(data[PLAIN_OBSERVATION.size :], last_move)]
        answer = before + data[STEP_BYTES] + after
        link.send_bytes(answer)
        answered_at = monotonic()
    if answer and isinstance(command := decode(answer), Command):
        session.last = command
    return answered_at


def _is_plain(message: Message) -> bool:
    return isinstance(message, Observation) and message.room is None and not message.halted
