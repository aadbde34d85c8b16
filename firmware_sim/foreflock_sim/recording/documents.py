"""Frames as JSON documents, one for each topic. Recordings and the broadcast carry the same ones."""

import json
import math
from typing import Any

import numpy as np

from foreflock.link.codec import VERSION
from foreflock.link.messages import Command
from foreflock_sim.analysis.snapshot import MEASURES
from foreflock_sim.arena.frame import Event, Frame, Orders

Document = dict[str, Any]
_STATE = ("x", "y", "heading", "speed")


def _schema(**kinds: Any) -> Document:
    """A JSON Schema. A list stands for an array with an entry for each robot."""

    def described(kind: Any) -> Document:
        if isinstance(kind, list):
            return {"type": "array", "items": described(kind[0])}
        return kind if isinstance(kind, dict) else {"type": kind}

    return {"type": "object", "properties": {name: described(kind) for name, kind in kinds.items()}}


_NUMBER_OR_NULL = {"oneOf": [{"type": "number"}, {"type": "null"}]}
SCHEMAS = {
    "events": _schema(step="integer", events=[_schema(kind="string", robot=_NUMBER_OR_NULL, text="string")]),
    "observations": _schema(step="integer", halted="boolean", retina=["string"], last_move=["integer"]),
    "commands": _schema(
        step="integer",
        given=["boolean"],
        move=["integer"],
        depth=["integer"],
        first=["boolean"],
        expiry_s=["number"],
        latency_ms=["number"],
        late=[_schema(robot="integer", step="integer", move="integer", depth="integer", first="boolean")],
    ),
    "truth": _schema(
        version="integer",
        step="integer",
        **{name: ["number"] for name in _STATE},
        move=["integer"],
        measures=_schema(**dict.fromkeys(MEASURES, _NUMBER_OR_NULL)),
    ),
}
"""In the order of writing: a step's truth comes last, and says that the step is whole."""

_ORDERS = {
    "given": "given",
    "move": "moves",
    "depth": "depths",
    "first": "first",
    "expiry_s": "expiry_s",
    "latency_ms": "latency_ms",
}


def to_json(document: Document) -> bytes:
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def truth_document(frame: Frame) -> Document:
    measures = zip(MEASURES, frame.measures, strict=True)
    return {
        "version": VERSION,
        "step": frame.step,
        **dict(zip(_STATE, frame.state.T.tolist(), strict=True)),
        "move": frame.moves.tolist(),
        "measures": {name: value if math.isfinite(value) else None for name, value in measures},
    }


def frame_documents(frame: Frame) -> dict[str, Document]:
    documents = {"observations": _observations(frame), "commands": _commands(frame), "truth": truth_document(frame)}
    if frame.events:
        return {"events": {"step": frame.step, "events": [event._asdict() for event in frame.events]}, **documents}
    return documents


def _observations(frame: Frame) -> Document:
    digits = np.ascontiguousarray(frame.retinas).view(np.uint8) + ord("0")
    retinas = [row.decode() for row in digits.view(f"S{digits.shape[1]}").ravel().tolist()]
    return {"step": frame.step, "halted": frame.halted, "retina": retinas, "last_move": frame.last_moves.tolist()}


def _commands(frame: Frame) -> Document:
    orders = frame.orders
    late = [
        {"robot": robot, "step": command.step, "move": command.move, "depth": command.depth, "first": command.first}
        for robot, command in orders.late
    ]
    columns = {key: getattr(orders, name).tolist() for key, name in _ORDERS.items()}
    return {"step": frame.step, **columns, "latency_ms": orders.latency_ms.round(3).tolist(), "late": late}


def frame_from(documents: dict[str, Document]) -> Frame:
    truth, seen, commands = documents["truth"], documents["observations"], documents["commands"]
    state = np.column_stack([np.array(truth[name], np.float64) for name in _STATE])
    orders = Orders(len(state))
    for key, name in _ORDERS.items():
        getattr(orders, name)[:] = commands[key]
    orders.late = [
        (late["robot"], Command(late["step"], late["move"], late["depth"], late["first"])) for late in commands["late"]
    ]
    return Frame(
        step=truth["step"],
        state=state,
        moves=np.array(truth["move"]),
        measures=tuple(math.inf if (value := truth["measures"][name]) is None else value for name in MEASURES),
        halted=seen["halted"],
        retinas=np.frombuffer("".join(seen["retina"]).encode(), np.uint8).reshape(len(state), -1) == ord("1"),
        last_moves=np.array(seen["last_move"]),
        orders=orders,
        events=[Event(**event) for event in documents.get("events", {}).get("events", [])],
    )
