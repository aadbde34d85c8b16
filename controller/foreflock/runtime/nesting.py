"""A limit on how deeply outside data may nest. Parsers, checks and messages all recurse into it."""

import json
from typing import Any

MOST_LEVELS = 32
"""Foreflock's own formats need under ten."""
TOO_DEEP = f"it nests more than {MOST_LEVELS} levels deep"


def parse_json(text: str | bytes) -> Any:
    """Like `json.loads`, but too many brackets are a `JSONDecodeError` as well."""
    try:
        value = json.loads(text)
        if not is_too_deep(value):
            return value
    except RecursionError:
        pass
    raise json.JSONDecodeError(TOO_DEEP, "", 0)


def is_too_deep(value: object) -> bool:
    level: list[Any] = [value] if isinstance(value, dict | list) else []
    for _ in range(MOST_LEVELS):
        if not level:
            break
        contents = (each.values() if isinstance(each, dict) else each for each in level)
        level = [inner for content in contents for inner in content if type(inner) in (dict, list)]
    return bool(level)
