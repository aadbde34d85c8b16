"""Frames as JSON documents, one for each topic. Recordings and the broadcast carry the same ones."""

import base64
import json
import math
from typing import Any

import numpy as np

from foreflock.arrays import Array
from foreflock.protocol.codec import VERSION
from foreflock.protocol.messages import Command
from foreflock_sim.world.frame import Event, Frame, Orders, Ring, Solids
from foreflock_sim.world.measures import MEASURES

Document = dict[str, Any]
_STATE = ("x", "y", "heading", "speed")
_INTRUDER = ("x", "y", "radius")


def _schema(**kinds: Any) -> Document:
    """A JSON Schema. A list stands for an array with an entry for each robot."""

    def described(kind: Any) -> Document:
        if isinstance(kind, list):
            return {"type": "array", "items": described(kind[0])}
        return kind if isinstance(kind, dict) else {"type": kind}

    return {"type": "object", "properties": {name: described(kind) for name, kind in kinds.items()}}


_NUMBER_OR_NULL = {"type": "number", "nullable": True}
"""Foxglove and Lichtblick drop a whole topic whose schema has `oneOf` or a list of types, so this is OpenAPI's form."""
_BASE64 = {"type": "string", "contentEncoding": "base64"}
SCHEMAS = {
    "events": _schema(step="integer", events=[_schema(kind="string", robot="integer", text="string")]),
    "observations": _schema(
        step="integer",
        halted="boolean",
        retina=["string"],
        last_move=["integer"],
        rings=[_schema(robot="integer", odometry=["number"], ranges=_BASE64, time_s="number")],
    ),
    "commands": _schema(
        step="integer",
        given=["boolean"],
        move=["integer"],
        depth=["integer"],
        first=["boolean"],
        linear_m_s=["number"],
        angular_rad_s=["number"],
        expiry_s=["number"],
        latency_ms=["number"],
        beliefs=[_schema(robot="integer", poses=_BASE64)],
        late=[
            _schema(robot="integer", step="integer", move="integer", depth="integer", first="boolean", drive=["number"])
        ],
        guards=[_schema(robot="integer", wanted=["number"], action="integer")],
    ),
    "truth": _schema(
        version="integer",
        step="integer",
        **{name: ["number"] for name in _STATE},
        move=["integer"],
        measures=_schema(**dict.fromkeys(MEASURES, _NUMBER_OR_NULL)),
        contacts=["integer"],
        wall_contacts=["integer"],
        clearance_m=["number"],
        stalled=["boolean"],
        scan_end_s=["number"],
        intruders=[_schema(x="number", y="number", radius="number")],
    ),
}
"""In the order of writing: a step's truth comes last, and says that the step is whole."""

_ORDERS = {
    "given": "given",
    "move": "moves",
    "depth": "depths",
    "first": "first",
    "linear_m_s": "linear_m_s",
    "angular_rad_s": "angular_rad_s",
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
        **(_solids(frame.solids) if frame.solids else {}),
    }


def _solids(solids: Solids) -> Document:
    contacts, wall_contacts = solids.contacts.T.tolist()
    return {
        "contacts": contacts,
        "wall_contacts": wall_contacts,
        "clearance_m": solids.clearance_m.tolist(),
        "stalled": solids.stalled.tolist(),
        "scan_end_s": solids.scan_ends_s.tolist(),
        "intruders": [dict(zip(_INTRUDER, intruder, strict=True)) for intruder in solids.intruders.tolist()],
    }


def _solids_from(truth: Document) -> Solids:
    intruders = np.array([[intruder[key] for key in _INTRUDER] for intruder in truth["intruders"]], float)
    return Solids(
        contacts=np.column_stack([truth["contacts"], truth["wall_contacts"]]),
        clearance_m=np.array(truth["clearance_m"], float),
        stalled=np.array(truth["stalled"], bool),
        scan_ends_s=np.array(truth["scan_end_s"], float),
        intruders=intruders.reshape(-1, 3),
    )


def frame_documents(frame: Frame) -> dict[str, Document]:
    documents = {"observations": _observations(frame), "commands": _commands(frame), "truth": truth_document(frame)}
    if frame.events:
        return {"events": {"step": frame.step, "events": [event._asdict() for event in frame.events]}, **documents}
    return documents


def _observations(frame: Frame) -> Document:
    digits = np.ascontiguousarray(frame.retinas).view(np.uint8) + ord("0")
    retinas = [row.decode() for row in digits.view(f"S{digits.shape[1]}").ravel().tolist()]
    rings = [
        {"robot": robot, "odometry": ring.odometry.tolist(), "ranges": _packed(ring.ranges)}
        | ({} if ring.time_s is None else {"time_s": ring.time_s})
        for robot, ring in sorted(frame.rings.items())
    ]
    own = {"retina": retinas, "last_move": frame.last_moves.tolist(), "rings": rings}
    return {"step": frame.step, "halted": frame.halted, **own}


def _packed(array: Array) -> str:
    return base64.b64encode(np.asarray(array, "<f4").tobytes()).decode()


def _unpacked(text: str) -> Array:
    return np.frombuffer(bytearray(base64.b64decode(text)), "<f4")


def _commands(frame: Frame) -> Document:
    orders = frame.orders
    late = [
        {"robot": robot, "step": command.step, "move": command.move, "depth": command.depth, "first": command.first}
        | ({"drive": [command.linear_m_s, command.angular_rad_s, command.expiry_s]} if frame.solids else {})
        for robot, command in orders.late
    ]
    columns = {key: getattr(orders, name).tolist() for key, name in _ORDERS.items()}
    columns["latency_ms"] = orders.latency_ms.round(3).tolist()
    beliefs = [{"robot": robot, "poses": _packed(poses)} for robot, poses in sorted(orders.beliefs.items())]
    if frame.solids:
        columns["guards"] = [
            {"robot": robot, "wanted": guard[:2].tolist(), "action": int(guard[2])}
            for robot, guard in sorted(orders.guards.items())
        ]
    return {"step": frame.step, **columns, "beliefs": beliefs, "late": late}


def frame_from(documents: dict[str, Document]) -> Frame:
    truth = documents["truth"]
    seen = documents["observations"]
    commands = documents["commands"]
    state = np.column_stack([np.array(truth[name], np.float64) for name in _STATE])
    orders = Orders(len(state))
    for key, name in _ORDERS.items():
        getattr(orders, name)[:] = commands[key]
    orders.late = [
        (late["robot"], Command(late["step"], late["move"], late["depth"], late["first"], *late.get("drive", ())))
        for late in commands["late"]
    ]
    orders.beliefs = {belief["robot"]: _unpacked(belief["poses"]).reshape(-1, 3) for belief in commands["beliefs"]}
    orders.guards = {
        guard["robot"]: np.array([*guard["wanted"], guard["action"]], np.float32)
        for guard in commands.get("guards", ())
    }
    rings = {
        ring["robot"]: Ring(_unpacked(ring["ranges"]), np.array(ring["odometry"], float), ring.get("time_s"))
        for ring in seen["rings"]
    }
    return Frame(
        rings=rings,
        solids=_solids_from(truth) if "contacts" in truth else None,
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
