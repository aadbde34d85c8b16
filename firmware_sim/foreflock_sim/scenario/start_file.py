"""Reads a start file as people and spreadsheets save it. Where a file could mean two things, the user is told."""

import logging
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock.model.state import MAX_AGENTS
from foreflock_sim.scenario.start_layout import from_labelled_rows, has_labelled_rows, orient
from foreflock_sim.scenario.start_table import (
    HEADING_SYNONYMS,
    NUMBER,
    Row,
    count_numbers,
    is_header,
    name_in,
    read_rows,
)

COLUMNS = ("x", "y", "heading", "speed")
LIMITS = {"x": (-1e9, 1e9), "y": (-1e9, 1e9), "heading": (-1e6, 1e6), "speed": (0, 2e6)}

_Units = dict[str, dict[str, float]]
_ANGLES = dict.fromkeys(["rad", "radians"], 1.0) | dict.fromkeys(["deg", "degrees", "°"], math.pi / 180)
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_PAPER_UNITS = {"x": {"radii": 1.0}, "y": {"radii": 1.0}, "heading": _ANGLES, "speed": {"radii/step": 1.0}}
_WHEELED_UNITS = {"x": _METRES, "y": _METRES, "heading": _ANGLES, "speed": {"m/s": 1.0, "m_s": 1.0}}

log = logging.getLogger(__name__)


class _Column(NamedTuple):
    position: int
    scale: float = 1.0


def read_start(path: Path, v0: float, in_metres: bool = False, agents: int | None = None) -> Floats:
    """The `[N, 4]` state in a file of x, y, heading and, optionally, speed. `agents` may settle its layout."""
    rows, doubt = read_rows(path), None
    if has_labelled_rows(rows):
        rows = from_labelled_rows(path, rows)
    elif rows and not any(is_header(row.cells) for row in rows):
        rows = _without_titles(rows)
        turned, doubt = orient(path, rows, agents)
        rows = turned or rows
    try:
        state = _state(path, rows, v0, _WHEELED_UNITS if in_metres else _PAPER_UNITS)
    except InputError as error:
        raise InputError(f"{error} ({doubt})") if doubt else error from None
    if doubt:
        log.warning("%s: %s", path, doubt)
    return state


def _state(path: Path, rows: list[Row], v0: float, units: _Units) -> Floats:
    columns, width, rows = _layout(rows, units)
    if not rows:
        raise InputError(f"{path}, line 1: the file is empty of robots; each needs a row of x, y, heading")
    if len(rows) > MAX_AGENTS:
        raise InputError(f"{rows[MAX_AGENTS].place}: more robots than the limit of {MAX_AGENTS:,}")
    state = np.full((len(rows), 4), float(v0))
    for robot, row in enumerate(rows):
        if len(row.cells) > width:
            advice = "if commas mark decimals, separate the columns with semicolons; otherwise add a header"
            raise InputError(f"{row.place}: {len(row.cells)} values where {width} are expected; {advice}")
        for name, column in columns.items():
            state[robot, COLUMNS.index(name)] = _value(row, name, column)
    _refuse_mixed_decimal_marks(rows, columns)
    return state


def _layout(rows: list[Row], units: _Units) -> tuple[dict[str, _Column], int, list[Row]]:
    """Where each column is, how many cells a row may have, and the rows of data."""
    for index, row in enumerate(rows):
        if is_header(row.cells):
            data = [each for each in rows[index + 1 :] if each.cells != row.cells]
            return _named_columns(row, units), len(row.cells), data
        if _is_data(row):
            width = 4 if len(row.cells) > 3 else 3
            return {name: _Column(k) for k, name in enumerate(COLUMNS[:width])}, width, _without_titles(rows)
    return {}, 0, []


def _is_data(row: Row) -> bool:
    return 2 * count_numbers(row.cells) > len(row.cells)


def _without_titles(rows: list[Row]) -> list[Row]:
    """Of a file with no header."""
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise InputError(f"{rows[-1].place}: expected numbers for x, y and heading, and found no such row")
    if first and _could_be_a_row(rows[first - 1], rows[first]):
        advice = "name the columns x, y and heading, or begin a title with #"
        raise InputError(f"{rows[first - 1].place}: neither a row of numbers nor a known header; {advice}")
    for title in rows[:first]:
        log.info("%s: taken for a title", title.place)
    return rows[first:]


def _could_be_a_row(above: Row, first: Row) -> bool:
    """With as many cells as the data, it is more likely a header or a damaged row. But any title has three words."""
    return len(above.cells) == len(first.cells) and (len(above.cells) > 3 or above.separator != " ")


def _named_columns(header: Row, units: _Units) -> dict[str, _Column]:
    columns: dict[str, _Column] = {}
    names = [name_in(cell) for cell in header.cells]
    has_heading = any(found and found.word == "heading" for found in names)
    for position, (cell, found) in enumerate(zip(header.cells, names, strict=True)):
        if not found or (has_heading and found.word in HEADING_SYNONYMS):
            log.info("%s: ignoring '%s' and its values", header.place, cell)
            continue
        name, unit = "heading" if found.word in HEADING_SYNONYMS else found.word, found.unit
        if name in columns:
            raise InputError(f"{header.place}: two columns are named {name}")
        if unit and unit not in units[name]:
            raise InputError(f"{header.place}: cannot read '{cell}'; {name} is in {' or '.join(units[name])}")
        columns[name] = _Column(position, units[name][unit] if unit else 1.0)
    if missing := [name for name in COLUMNS[:3] if name not in columns]:
        raise InputError(f"{header.place}: the header has no column named {missing[0]}")
    return columns


def _value(row: Row, name: str, column: _Column) -> float:
    cell = row.cells[column.position] if column.position < len(row.cells) else ""
    if not cell:
        raise InputError(f"{row.place}: the row is short; it has no value for {name}")
    if not NUMBER.fullmatch(cell) or math.isnan(value := float(cell.replace(",", "."))):
        raise InputError(f"{row.place}: {name} is {cell[:40]!r}, which is not a number")
    least, most = LIMITS[name]
    if not least <= value <= most:
        raise InputError(f"{row.place}: {name} is {cell}, beyond the limits of {least:g} to {most:g}")
    return value * column.scale


def _refuse_mixed_decimal_marks(rows: list[Row], columns: dict[str, _Column]) -> None:
    cells = [(row, row.cells[column.position]) for row in rows for column in columns.values()]
    pointed = next((cell for _, cell in cells if "." in cell), None)
    for row, cell in cells:
        if pointed and "," in cell:
            raise InputError(f"{row.place}: {cell} and {pointed} use different marks; drop any thousands separators")
