"""Reads a recording from front to back, in constant memory, as far as it is whole."""

import json
import logging
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from mcap.exceptions import McapError
from mcap.records import Channel, Footer, McapRecord, Message, Metadata
from mcap.stream_reader import CRCValidationError, StreamReader
from mcap.writer import MCAP0_MAGIC
from zstandard import ZstdError

from foreflock.errors import InputError
from foreflock.runtime.nesting import parse_json
from foreflock_sim.recording import FORMAT_VERSIONS, METADATA_NAME
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.documents import Document, frame_from
from foreflock_sim.world.frame import Frame

_BROKEN_FILE = (McapError, CRCValidationError, ZstdError, struct.error, UnicodeDecodeError, MemoryError, OverflowError)

log = logging.getLogger(__name__)


class Recording:
    """Iterate over it for a `Frame` a step."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self.complete = False
        """After iterating: whether the file was closed properly, not cut short or damaged."""
        self.damaged = False
        """After iterating: whether it broke off before its end, and was not merely cut short."""
        about = next((each.metadata for each in self._records() if _is_ours(each)), None)  # type: ignore[attr-defined]
        if about is None:
            raise InputError(f"{path} is not a Foreflock recording")
        if (version := about.get("format_version")) not in FORMAT_VERSIONS:
            raise InputError(
                f"{path} has format version {version}, and this Foreflock reads up to {FORMAT_VERSIONS[-1]}; update it"
            )
        try:
            self.scenario = Scenario.parse(parse_json(about["scenario"]), str(path))
        except (KeyError, json.JSONDecodeError):
            raise InputError(f"{path} is damaged: its settings cannot be read") from None

    def __iter__(self) -> Iterator[Frame]:
        topics: dict[int, str] = {}
        documents: dict[str, Document] = {}
        steps = 0
        for record in self._records():
            if isinstance(record, Channel):
                topics[record.id] = record.topic.lstrip("/")
            elif isinstance(record, Footer):
                self.complete = True
            elif isinstance(record, Message):
                try:
                    documents[topics[record.channel_id]] = parse_json(record.data)
                    frame = frame_from(documents) if "truth" in documents else None
                except (KeyError, TypeError, ValueError) as error:
                    raise InputError(f"{self.path}: step {steps} cannot be read: {error!r}") from None
                if frame:
                    yield frame
                    documents, steps = {}, steps + 1
        if not self.complete:
            log.warning(
                "%s is %s; its first %d states are whole", self.path, "damaged" if self.damaged else "cut short", steps
            )

    def _records(self) -> Iterator[McapRecord]:
        try:
            with self.path.open("rb") as file:
                try:
                    yield from StreamReader(file, validate_crcs=True).records
                except _BROKEN_FILE:
                    self.damaged = bool(file.read(1)) or _ends_properly(file)
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None


def _ends_properly(file: BinaryIO) -> bool:
    file.seek(max(0, file.seek(0, os.SEEK_END) - len(MCAP0_MAGIC)))
    return file.read() == MCAP0_MAGIC


def _is_ours(record: McapRecord) -> bool:
    return isinstance(record, Metadata) and record.name == METADATA_NAME
