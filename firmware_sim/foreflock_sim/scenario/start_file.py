"""Reads a start file as people and spreadsheets save it. Where a file could mean two things, it is refused."""

import csv
import logging
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock.model.state import MAX_AGENTS
from foreflock.runtime.files import read_text

COLUMNS = ("x", "y", "heading", "speed")
LIMITS = {"x": (-1e9, 1e9), "y": (-1e9, 1e9), "heading": (-1e6, 1e6), "speed": (0, 2e6)}

_SEPARATORS = "\t; ,|"
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\d*[.,]\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#[^\sa-z]*([!?]|N/?[AVD]|#[,;\t])")
_NAME = re.compile(r"(x|y|heading|speed)(?:[\s_(\[]+([a-z°/ _]+)[)\]]?)?")
_Units = dict[str, dict[str, float]]
_ANGLES = dict.fromkeys(["rad", "radians"], 1.0) | dict.fromkeys(["deg", "degrees", "°"], math.pi / 180)
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_PAPER_UNITS = {"x": {"radii": 1.0}, "y": {"radii": 1.0}, "heading": _ANGLES, "speed": {"radii/step": 1.0}}
_WHEELED_UNITS = {"x": _METRES, "y": _METRES, "heading": _ANGLES, "speed": {"m/s": 1.0, "m_s": 1.0}}

log = logging.getLogger(__name__)


class _Row(NamedTuple):
    place: str
    cells: list[str]
    spaced: bool
    """Whether spaces separate its cells."""


class _Column(NamedTuple):
    position: int
    scale: float = 1.0


def read_start(path: Path, v0: float, in_metres: bool = False) -> Floats:
    """The `[N, 4]` state in a file of x, y, heading and, optionally, speed."""
    rows = _rows(path)
    columns, width, rows = _layout(rows, _WHEELED_UNITS if in_metres else _PAPER_UNITS)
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


def _rows(path: Path) -> list[_Row]:
    """The rows that hold anything, split by the separator that yields the most rows of numbers."""
    text = read_text(path).translate({0x2212: "-", 0xA0: " ", 0x202F: " ", 0xFEFF: None, 0x200B: None})
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    sample = [line for _, line in lines[:100]]

    def merit(separator: str) -> tuple[int, int]:
        rows = [_split(line, separator) for line in sample]
        return sum(_numbers(cells) >= 3 or _is_header(cells) for cells in rows), sum(map(_numbers, rows))

    separator = max(_SEPARATORS, key=merit)
    rows = []
    for number, line in lines:
        commented = line.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(line.lstrip())
        cells = _split(line.lstrip("# ") if commented else line.partition(" #")[0], separator)
        if cells and (not commented or _is_header(cells)):
            rows.append(_Row(f"{path}, line {number}", cells, separator == " "))
    margin = min(
        (next(k for k, cell in enumerate(row.cells) if cell) for row in rows if _numbers(row.cells)), default=0
    )
    return [row if any(row.cells[:margin]) else row._replace(cells=row.cells[margin:]) for row in rows]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r" (?=[(\[])", "", " ".join(line.split()))
    try:
        cells = [cell.strip(" \t'") for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line[:40]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _is_header(cells: list[str]) -> bool:
    return len({match[1] for cell in cells if (match := _NAME.fullmatch(cell.lower()))}) >= 2


def _layout(rows: list[_Row], units: _Units) -> tuple[dict[str, _Column], int, list[_Row]]:
    """Where each column is, how many cells a row may have, and the rows of data."""
    for index, row in enumerate(rows):
        if _is_header(row.cells):
            data = [each for each in rows[index + 1 :] if each.cells != row.cells]
            return _named_columns(row, units), len(row.cells), data
        if 2 * _numbers(row.cells) > len(row.cells):
            if index and _could_be_a_row(rows[index - 1], row):
                advice = "name the columns x, y and heading, or begin a title with #"
                raise InputError(f"{rows[index - 1].place}: neither a row of numbers nor a known header; {advice}")
            for title in rows[:index]:
                log.info("%s: taken for a title", title.place)
            width = 4 if len(row.cells) > 3 else 3
            return {name: _Column(k) for k, name in enumerate(COLUMNS[:width])}, width, rows[index:]
    if rows:
        raise InputError(f"{rows[-1].place}: expected numbers for x, y and heading, and found no such row")
    return {}, 0, []


def _could_be_a_row(above: _Row, first: _Row) -> bool:
    """With as many cells as the data, it is more likely a header or a damaged row. But any title has three words."""
    return len(above.cells) == len(first.cells) and (len(above.cells) > 3 or not above.spaced)


def _named_columns(header: _Row, units: _Units) -> dict[str, _Column]:
    columns: dict[str, _Column] = {}
    for position, cell in enumerate(header.cells):
        if not (match := _NAME.fullmatch(cell.lower())):
            log.info("%s: ignoring the column '%s'", header.place, cell)
            continue
        name, unit = match[1], match[2]
        if name in columns:
            raise InputError(f"{header.place}: two columns are named {name}")
        if unit and unit not in units[name]:
            raise InputError(f"{header.place}: cannot read '{cell}'; {name} is in {' or '.join(units[name])}")
        columns[name] = _Column(position, units[name][unit] if unit else 1.0)
    if missing := [name for name in COLUMNS[:3] if name not in columns]:
        raise InputError(f"{header.place}: the header has no column named {missing[0]}")
    return columns


def _value(row: _Row, name: str, column: _Column) -> float:
    cell = row.cells[column.position] if column.position < len(row.cells) else ""
    if not cell:
        raise InputError(f"{row.place}: the row is short; it has no value for {name}")
    if not _NUMBER.fullmatch(cell) or math.isnan(value := float(cell.replace(",", "."))):
        raise InputError(f"{row.place}: {name} is {cell[:40]!r}, which is not a number")
    least, most = LIMITS[name]
    if not least <= value <= most:
        raise InputError(f"{row.place}: {name} is {cell}, beyond the limits of {least:g} to {most:g}")
    return value * column.scale


def _refuse_mixed_decimal_marks(rows: list[_Row], columns: dict[str, _Column]) -> None:
    cells = [(row, row.cells[column.position]) for row in rows for column in columns.values()]
    pointed = next((cell for _, cell in cells if "." in cell), None)
    for row, cell in cells:
        if pointed and "," in cell:
            raise InputError(f"{row.place}: {cell} and {pointed} use different marks; drop any thousands separators")
