"""Writes a recording so that a crash or a full disk costs at most its last second."""

import json
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, cast

from mcap.writer import Writer

from foreflock import __version__
from foreflock.errors import InputError, RunError
from foreflock.runtime.ending import uninterrupted
from foreflock_sim.recording import FORMAT_VERSIONS, METADATA_NAME
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.documents import SCHEMAS, frame_documents, to_json
from foreflock_sim.world.frame import Frame

FLUSH_PERIOD_S = 0.4


class _MovableFile:
    """A file that can be renamed while it is being written, which Windows does not allow an open one."""

    def __init__(self, path: Path, mode: str) -> None:
        self._path = path
        self._file = path.open(mode)

    def write(self, data: bytes) -> int:
        return self._file.write(data)

    def tell(self) -> int:
        return self._file.tell()

    def flush(self) -> None:
        self._file.flush()

    def move(self, path: Path) -> None:
        self._file.close()
        self._path = self._path.replace(path)
        self._file = path.open("ab")

    def close(self) -> None:
        self._file.close()


class Recorder:
    def __init__(self, path: Path, scenario: Scenario, overwrite: bool = False, as_draft: bool = False) -> None:
        """A draft is written beside `path`, and replaces it only on `commit`."""
        self._draft = path.with_name(f".{path.name}.part") if as_draft else None
        try:
            self._file = _MovableFile(self._draft or path, "wb" if overwrite or as_draft else "xb")
        except OSError as error:
            raise InputError(f"cannot record to {path}: {error.strerror}") from None
        self._path = path
        self._step_ns = round(scenario.body.step_s * 1e9)
        self._writer = Writer(cast(BinaryIO, self._file))
        self._channels: dict[str, int] = {}
        self._failure: OSError | None = None
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._attempt(lambda: self._write_header(scenario))
        # Steps may be slow or paused, so flushing cannot wait for the next one.
        self._flusher = threading.Thread(target=self._flush_regularly, daemon=True)
        self._flusher.start()

    def write(self, frame: Frame) -> None:
        self._attempt(lambda: self._write_frame(frame))
        self._raise_failure()

    def commit(self) -> None:
        self._attempt(self._writer.flush)
        if self._draft:
            self._attempt(lambda: self._file.move(self._path))
        self._raise_failure()
        self._draft = None

    def close(self) -> None:
        with uninterrupted():
            self._closing.set()
            self._flusher.join()
            self._attempt(self._writer.finish)
            self._attempt(self._file.flush)
            with suppress(OSError):  # Only what a failed flush left in the buffer can fail here.
                self._file.close()
            if self._draft:
                self._draft.unlink(missing_ok=True)
        self._raise_failure()

    def _write_header(self, scenario: Scenario) -> None:
        self._writer.start(library=f"foreflock {__version__}")
        version = FORMAT_VERSIONS[-1] if scenario.profile else FORMAT_VERSIONS[0]
        about = {"format_version": version, "scenario": json.dumps(scenario.as_stored())}
        self._writer.add_metadata(METADATA_NAME, about)
        for topic, schema in SCHEMAS.items():
            schema_id = self._writer.register_schema(f"foreflock.{topic}", "jsonschema", to_json(schema))
            self._channels[topic] = self._writer.register_channel(f"/{topic}", "json", schema_id)
        self._writer.flush()

    def _write_frame(self, frame: Frame) -> None:
        time_ns = frame.step * self._step_ns
        for topic, document in frame_documents(frame).items():
            self._writer.add_message(self._channels[topic], time_ns, to_json(document), time_ns, frame.step)

    def _flush_regularly(self) -> None:
        while not self._closing.wait(FLUSH_PERIOD_S):
            self._attempt(self._writer.flush)

    def _attempt(self, write: Callable[[], object]) -> None:
        """After one failure nothing more is written, so the file stays a clean prefix of a recording."""
        with self._lock:
            try:
                if self._failure is None:
                    write()
            except OSError as error:
                self._failure = error

    def _raise_failure(self) -> None:
        if self._failure:
            raise RunError(f"cannot write {self._path}: {self._failure.strerror}; what it holds so far still opens")
