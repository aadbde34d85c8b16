"""What a network is shown: a robot's latest retinas and its own latest moves."""

import numpy as np
from pydantic import Field

from foreflock.arrays import Array
from foreflock.model.moves import BOOSTS, MIRRORED_MOVES, MOVES, STRAIGHT
from foreflock.model.settings import Settings

# A row for each move, and a last one for STOP (−1), which counts as straight.
_ONE_HOT = np.eye(len(MOVES), dtype=np.float32)[[*range(len(MOVES)), STRAIGHT]]
_SPEED = np.array([*BOOSTS, BOOSTS[STRAIGHT]], np.float32)
_FLOAT_BYTES = 4
_ONE_HOT_BYTES = [row.tobytes() for row in _ONE_HOT]
_SPEED_BYTES = [speed.tobytes() for speed in _SPEED]
_UNPACKED = np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little").astype(np.float32).tobytes()
_UNPACKED_BYTES = 8 * _FLOAT_BYTES
"""Each value of a byte has its eight bits there, as floats."""


class Layout(Settings):
    """The input is `retinas` retinas, then `moves` one-hot moves, both newest first, then maybe (speed − v0) / Δv."""

    retinas: int = Field(ge=1, le=64)
    moves: int = Field(ge=0, le=64)
    speed: bool

    def width(self, sensors: int) -> int:
        return self.retinas * sensors + self.moves * len(MOVES) + self.speed

    def mirror(self, sensors: int) -> Array:
        """The order of inputs that gives what a mirror image of the robot would have seen."""
        retinas = np.arange(self.retinas * sensors).reshape(-1, sensors)[:, ::-1]
        moves = retinas.size + len(MOVES) * np.arange(self.moves)[:, None] + MIRRORED_MOVES
        return np.concatenate(
            [retinas.ravel(), moves.ravel(), np.arange(retinas.size + moves.size, self.width(sensors))]
        )


class History:
    """The `[robots, width]` float32 input of a network, kept up to date step by step."""

    def __init__(self, layout: Layout, sensors: int, robots: int = 1) -> None:
        self.inputs = np.zeros((robots, layout.width(sensors)), np.float32)
        self._depth = max(layout.retinas, layout.moves)
        self._sensors = sensors
        self._layout = layout
        self._retinas = self.inputs[:, : layout.retinas * sensors]
        self._moves = self.inputs[:, layout.retinas * sensors :][:, : layout.moves * len(MOVES)]
        self._step: int | None = None
        self._retina_bytes = self._retinas[0].data.cast("B")
        self._move_bytes = self.inputs[0].data.cast("B")[len(self._retina_bytes) :]
        self._all_moves_size = self._moves[0].nbytes
        self._speed_bytes = _SPEED_BYTES if layout.speed else [b""] * len(_SPEED_BYTES)

    def add(self, step: int, retinas: Array, last_moves: Array | int) -> None:
        """Steps that were missed, and those before the first, are filled in as this same view after a straight move."""
        missed = self._depth if self._step is None or step <= self._step else min(step - self._step - 1, self._depth)
        for _ in range(missed):
            self._push(retinas, STRAIGHT)
        self._push(retinas, last_moves)
        self._step = step

    def add_packed(self, retina: bytes, last_move: int) -> None:
        """`add` for one robot's next step, whose retina is packed as the protocol has it. It leaves numpy asleep."""
        assert self._step is not None
        self._step += 1
        unpacked = b""
        for byte in retina:
            unpacked += _UNPACKED[byte * _UNPACKED_BYTES : (byte + 1) * _UNPACKED_BYTES]
        retinas, size = self._retina_bytes, self._sensors * _FLOAT_BYTES
        retinas[size:] = retinas[:-size]
        retinas[:size] = unpacked[:size]
        moves = (_ONE_HOT_BYTES[last_move] + self._move_bytes)[: self._all_moves_size]
        self._move_bytes[:] = moves + self._speed_bytes[last_move]

    def _push(self, retinas: Array, last_moves: Array | int) -> None:
        self._retinas[:, self._sensors :] = self._retinas[:, : -self._sensors]
        self._retinas[:, : self._sensors] = retinas
        if self._layout.moves:
            self._moves[:, len(MOVES) :] = self._moves[:, : -len(MOVES)]
            self._moves[:, : len(MOVES)] = _ONE_HOT[last_moves]
        if self._layout.speed:
            self.inputs[:, -1] = _SPEED[last_moves]


def recalled_inputs(layout: Layout, retinas: Array, moves: Array) -> Array:
    """What `History` held at each step of a run: `[steps, N, width]` int8, from `[steps, N, ...]` retinas and moves."""
    history = History(layout, retinas.shape[2], retinas.shape[1])
    inputs = np.empty((len(retinas), *history.inputs.shape), np.int8)
    for step in range(len(retinas)):
        history.add(step, retinas[step], moves[step - 1] if step else STRAIGHT)
        inputs[step] = history.inputs
    return inputs
