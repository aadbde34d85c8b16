"""Splits a start file into rows of cells, and knows the names that its rows or columns may have."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from foreflock.runtime.files import read_text

NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\d*[.,]\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
HEADING_SYNONYMS = ("theta", "θ", "yaw")

_SEPARATORS = "\t; ,|"
_SPREADSHEET_ERROR = re.compile(r"#[^\sa-z]*([!?]|N/?[AVD]|#[,;\t])")
_NAME = re.compile(rf"(x|y|heading|speed|{'|'.join(HEADING_SYNONYMS)})(?:[\s_(\[]+([a-z°/ _]+)[)\]]?)?:?")


class Row(NamedTuple):
    place: str
    cells: list[str]
    separator: str


class Name(NamedTuple):
    word: str
    unit: str | None


def name_in(cell: str) -> Name | None:
    match = _NAME.fullmatch(cell.lower())
    return Name(match[1], match[2]) if match else None


def read_rows(path: Path) -> list[Row]:
    """The rows that hold anything, split by the separator that yields the most rows of numbers."""
    text = read_text(path).translate({0x2212: "-", 0xA0: " ", 0x202F: " ", 0xFEFF: None, 0x200B: None})
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    sample = [line for _, line in lines[:100]]

    def merit(separator: str) -> tuple[int, int]:
        rows = [_split(line, separator) for line in sample]
        return sum(count_numbers(cells) >= 3 or is_header(cells) for cells in rows), sum(map(count_numbers, rows))

    separator = max(_SEPARATORS, key=merit)
    rows = []
    for number, line in lines:
        commented = line.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(line.lstrip())
        cells = _split(line.lstrip("# ") if commented else line.partition(" #")[0], separator)
        if cells and (not commented or is_header(cells)):
            rows.append(Row(f"{path}, line {number}", cells, separator))
    margin = min(
        (next(k for k, cell in enumerate(row.cells) if cell) for row in rows if count_numbers(row.cells)), default=0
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


def count_numbers(cells: list[str]) -> int:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells)


def is_header(cells: list[str]) -> bool:
    return len({name.word for cell in cells if (name := name_in(cell))}) >= 2
