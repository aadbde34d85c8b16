"""How often Python looks for garbage, in the processes that are Foreflock's own."""

import gc

_OBJECTS_A_COLLECTION = 20_000


def collect_less_often() -> None:
    """Importing and compiling make millions of objects that stay. Left alone, Python looks them over every 700."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
