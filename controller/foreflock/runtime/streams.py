"""Standard output and error that never raise, whether the terminal has gone or its code page lacks a character."""

import codecs
import io
import os
import sys
from typing import Any, TextIO

_SPELL_OUT = "foreflock.spell_out"
_SPELLINGS = {
    "τ": "tau",
    "θ": "theta",
    "π": "pi",
    "σ": "sigma",
    "δ": "delta",
    "−": "-",
    "–": "-",
    "±": "+/-",
    "×": "x",
    "²": "^2",
    "°": "deg",
    "…": "...",
}


class ForgivingStream:
    """Keeps the first failure, for the command to judge once it has stopped its robots and closed its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError as error:
            self.failure = self.failure or error
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self.failure = self.failure or error

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def forgive_streams() -> ForgivingStream:
    """Replace both streams, and return the new standard output."""
    codecs.register_error(_SPELL_OUT, _spell_out)
    output, errors = _forgiving(sys.stdout), _forgiving(sys.stderr)
    sys.stdout, sys.stderr = output, errors
    return output


def _forgiving(stream: Any) -> ForgivingStream:
    if isinstance(stream, ForgivingStream):
        return stream
    if stream is None:  # The process was started with it closed.
        stream = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w", encoding="utf-8")
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors=_SPELL_OUT)
    return ForgivingStream(stream)


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if spelling := _SPELLINGS.get(character):
        return spelling, error.start + 1
    try:  # A byte of a file's name that was not text goes out as it came in.
        return character.encode("ascii", "surrogateescape"), error.start + 1
    except UnicodeEncodeError:
        return character.encode("ascii", "backslashreplace"), error.start + 1
