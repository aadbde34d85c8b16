"""Runs an ONNX model as a function from rows of inputs to five scores a row, whichever tool exported it."""

import math
import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.errors import InputError
from foreflock.model.moves import MOVES
from foreflock.protocol.codec import printable

# Unless told otherwise before it loads, onnxruntime starts a thread that reports usage over the network.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import onnxruntime

_FATAL_ONLY = 4
_FLOATS = {"tensor(float)": np.float32, "tensor(double)": np.float64}
_EVERY_MOVE = tuple(range(len(MOVES)))
_NEVER = np.finfo(np.float32).min
"""The score of a move that a classifier has no label for."""


class OpenModel(NamedTuple):
    content: bytes
    session: onnxruntime.InferenceSession
    moves: tuple[int, ...]
    """The move that each column of its scores stands for."""


def open_model(name: str, content: bytes) -> OpenModel:
    moves = _EVERY_MOVE
    # A ZipMap goes first, because onnxruntime refuses the one that skl2onnx writes for float64 data.
    if b"ZipMap" in content:
        from foreflock.network.choices import scoring_by_label

        content, moves = scoring_by_label(name, content) or (content, moves)
    return OpenModel(content, _session(name, content), moves)


def _session(name: str, content: bytes) -> onnxruntime.InferenceSession:
    """It has one thread, which does not spin."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = _FATAL_ONLY
    for pool in ("intra_op", "inter_op"):
        options.add_session_config_entry(f"session.{pool}.allow_spinning", "0")
    try:
        return onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
    except Exception as error:  # Its errors share no narrower base class.
        raise InputError(f"{name} is corrupt, or is not an ONNX model: {_cause(error)}") from None


class Scorer:
    """`content` is the model that it runs, `output` names the scores there, and `moves` gives each column's move."""

    def __init__(self, name: str, model: OpenModel, width: int) -> None:
        self._name = name
        self.width = width
        self.content, self.session, self.moves = model
        self._find_input(width)
        self._find_scores()
        self._try_out(width)

    def __call__(self, inputs: Array) -> Array:
        columns = self._columns(inputs)
        if self.moves == _EVERY_MOVE:
            return columns
        scores = np.full((len(inputs), len(MOVES)), _NEVER, columns.dtype)
        scores[:, self.moves] = columns
        return scores

    def chooser(self, inputs: Array) -> Callable[[], int]:
        """What gives the best move for the one row that `inputs` then holds, with no array made or copied."""
        if self.moves != _EVERY_MOVE or inputs.dtype != self._type or self._trial.dtype != np.float32:
            return lambda: int(self(inputs).argmax())
        given, scores = inputs.reshape(self._shape), self._trial.copy()
        binding, run = self.session.io_binding(), self.session.run_with_iobinding
        binding.bind_input(self._input, "cpu", 0, given.dtype.type, given.shape, given.ctypes.data)
        binding.bind_output(self.output, "cpu", 0, np.float32, scores.shape, scores.ctypes.data)
        values = scores.ravel().data

        def best_move(_kept_alive: Array = given) -> int:
            run(binding)
            listed = values.tolist()
            return listed.index(max(listed))

        return best_move

    def _columns(self, inputs: Array) -> Array:
        if self._takes_batches:
            return self._run(inputs)
        return np.concatenate([self._run(row[None]) for row in inputs])

    def _run(self, rows: Array) -> Array:
        given = rows.reshape(self._shape).astype(self._type, copy=False)
        columns: Array = self.session.run([self.output], {self._input: given})[0]
        return columns.reshape(len(rows), -1)

    def _find_input(self, width: int) -> None:
        """Exporters keep the shape of the example that they were given, so a model may take one row at a time."""
        inputs = self.session.get_inputs()
        shape = inputs[0].shape if len(inputs) == 1 and inputs[0].type in _FLOATS else []
        self._takes_batches = bool(shape) and not isinstance(shape[0], int)
        row = shape[1:] if self._takes_batches else shape
        if not all(isinstance(size, int) for size in row) or math.prod(row) != width:
            shapes = [each.shape for each in inputs]
            others = "".join(f" of {each.type}" for each in inputs[:1] if each.type not in _FLOATS)
            raise InputError(
                f"{self._name} takes {shapes}{others}, but its metadata describes one float input [batch, {width}]; "
                "give `foreflock annotate` the --sensors, --retinas, --moves and --speed that it was trained with"
            )
        self._input = inputs[0].name
        self._type = _FLOATS[inputs[0].type]
        self._shape = [-1, *row] if self._takes_batches else row

    def _find_scores(self) -> None:
        """The first output that is the scores, or a choice among them, counts. Others, such as values, are ignored."""
        outputs = self.session.get_outputs()
        self.output: str = outputs[0].name
        for output in outputs:
            if output.type in _FLOATS and _may_be_scores(output.shape):
                self.output = output.name
                return
            from foreflock.network.choices import scoring_behind

            if scoring := scoring_behind(self._name, self.content, output.name):
                self.content, self.moves = scoring
                self.session = _session(self._name, self.content)
                self.output = self.session.get_outputs()[0].name
                return

    def _try_out(self, width: int) -> None:
        try:
            trial = self._columns(np.ones((2, width), np.float32))
            row = np.ones((1, width), self._type).reshape(self._shape)
            self._trial: Array = self.session.run([self.output], {self._input: row})[0]
        except Exception as error:
            raise InputError(f"{self._name} cannot run a batch: {_cause(error)}") from None
        if trial.shape[1] != len(self.moves) or trial.dtype.kind not in "fiu":
            raise InputError(
                f"{self._name} gives scores of shape [{trial.shape[1]}], not [{len(self.moves)}]; "
                f"export a network that scores the moves {', '.join(MOVES)}"
            )
        if not np.isfinite(trial).all():
            raise InputError(f"{self._name} is corrupt: it gives scores that are not finite")


def _may_be_scores(shape: list[int | str | None]) -> bool:
    """A size that is not a number is known only when the model runs."""
    return shape[-1:] == [len(MOVES)] or (len(shape) > 1 and not isinstance(shape[-1], int))


def _cause(error: Exception) -> str:
    return printable(" ".join(str(error).split(" : ")[-1].split()))
