"""Start files with a column for each robot, as the Robotarium's scripts save poses, and how to tell them."""

from pathlib import Path

from foreflock.errors import InputError
from foreflock_sim.scenario.start_table import HEADING_SYNONYMS, Row, count_numbers, is_header, name_in

HOW_TO_CHOOSE = (
    "for a row a robot, put the header x, y, heading above them; "
    "for a column a robot, begin the rows with x, y and heading"
)
_POSE = ("x", "y", "heading")
_WITH_SPEED = (*_POSE, "speed")
_SIZES = (len(_POSE), len(_WITH_SPEED))


def has_labelled_rows(rows: list[Row]) -> bool:
    return is_header([row.cells[0] for row in rows]) and not any(is_header(row.cells) for row in rows)


def from_labelled_rows(path: Path, rows: list[Row]) -> list[Row]:
    """The same table with a header, and a row for each robot. Rows with no numbers in them are titles."""
    named = [row for row in rows if name_in(row.cells[0])]
    words = {name.word for row in named if (name := name_in(row.cells[0]))}
    if words & set(HEADING_SYNONYMS):
        words.add("heading")
    if missing := [name for name in _POSE if name not in words]:
        raise InputError(f"{path}: its rows are labelled, but none of them as {missing[0]}")
    longest = max(named, key=lambda row: len(row.cells))
    for row in named:
        if len(row.cells) < len(longest.cells) or not all(row.cells):
            raise InputError(f"{row.place}: {row.cells[0]} lacks a value; each robot needs one in every row")
    kept = [row for row in rows if row in named or count_numbers(row.cells)]
    cells = [[*row.cells, *[""] * len(longest.cells)][: len(longest.cells)] for row in kept]
    return [
        Row(f"{path}, column {number}", list(column), longest.separator)
        for number, column in enumerate(zip(*cells, strict=True), 1)
    ]


def orient(path: Path, rows: list[Row], agents: int | None) -> tuple[list[Row] | None, str | None]:
    """Of bare numbers: the table turned, if its robots are in columns, and what to say if that is in doubt."""
    height, width = len(rows), len(rows[0].cells)
    if height not in _SIZES or any(count_numbers(row.cells) != width or len(row.cells) != width for row in rows):
        return None, None
    shape = f"{height} rows of {width} numbers"
    by_rows = f"{shape} are read as {height} robots, a row each; to choose: {HOW_TO_CHOOSE}"
    if agents == width != height or (agents != height == len(_POSE) and _too_wide_for_a_robot(rows)):
        names = _WITH_SPEED[:height]
        columns = [
            Row(f"{path}, column {number}", list(column), rows[0].separator)
            for number, column in enumerate(zip(*(row.cells for row in rows), strict=True), 1)
        ]
        by_columns = f"{shape} are read as {width} robots, a column each; to choose: {HOW_TO_CHOOSE}"
        return [Row(rows[0].place, list(names), rows[0].separator), *columns], by_columns
    if width in _SIZES:
        return None, by_rows if width == height else f"{by_rows}, or pass --agents {width}"
    return None, f"if each column is a robot, begin the rows with x, y and heading, or pass --agents {width}"


def _too_wide_for_a_robot(rows: list[Row]) -> bool:
    """Whole numbers between commas could instead be the halves of numbers with decimal commas."""
    has_points = any("." in cell for row in rows for cell in row.cells)
    return len(rows[0].cells) > len(_WITH_SPEED) and (has_points or rows[0].separator != ",")
