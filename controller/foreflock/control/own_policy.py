"""Loads a user's own policy, asks it, and reports whatever goes wrong in it as theirs."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType

import numpy as np

from foreflock.control.interface import Policy, Speeds, View
from foreflock.errors import InputError, PolicyError
from foreflock.model.moves import MOVES
from foreflock.model.policy_name import PolicyName
from foreflock.runtime.files import read_bytes

STANDSTILL = 0.0, 0.0
_BEYOND_ANY_SPEED = 1e30
_MAX_FILE_BYTES = 10_000_000


def load_policy(name: PolicyName) -> Callable[[], Policy]:
    """What makes an instance with the options. This runs the file, once for each content that it has."""
    module = _module_of(name.file.resolve(), read_bytes(name.file, _MAX_FILE_BYTES))
    policies: dict[str, type[Policy]] = {
        key: each for key, each in vars(module).items() if inspect.isclass(each) and hasattr(each, "decide")
    }
    if name.class_name not in policies:
        others = f"; it has {', '.join(policies)}" if policies else ""
        raise InputError(f"{name.file} has no class {name.class_name} with a method decide(self, view){others}")
    kind = policies[name.class_name]
    signature = inspect.signature(kind)
    try:
        signature.bind(**name.options)
    except TypeError as error:
        options = f"its options are {', '.join(signature.parameters)}" if signature.parameters else "it has no options"
        raise InputError(f"{name}: {error}; {options}") from None
    return partial(kind, **name.options)


@lru_cache(maxsize=16)
def _module_of(path: Path, source: bytes) -> ModuleType:
    try:
        code = compile(source, path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}: not valid Python: {error}") from None
    module = ModuleType(f"policy_{hashlib.sha256(source).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses and pickle look for it there.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # It may import the files beside it, as a script can.
    with _as_the_policys_fault():
        exec(code, vars(module))
    return module


@contextmanager
def _as_the_policys_fault() -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename == __file__:
            frames = frames.tb_next
        told = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
        raise PolicyError(f"the policy failed:\n{told}") from error


class OwnPolicy:
    """One robot's instance."""

    def __init__(self, make: Callable[[], Policy], move_speeds: Sequence[Speeds]) -> None:
        self._named = dict(zip(MOVES, move_speeds, strict=True)) | {"stop": STANDSTILL}
        with _as_the_policys_fault():
            self._policy = make()

    def speeds(self, view: View) -> Speeds:
        """Those that it wants. They are finite, but may be beyond the robot."""
        with _as_the_policys_fault():
            choice: object = self._policy.decide(view)
        if isinstance(choice, str) and choice in self._named:
            return self._named[choice]
        pair = choice.tolist() if isinstance(choice, np.ndarray) else choice
        if isinstance(pair, tuple | list) and len(pair) == 2 and all(map(_is_finite, pair)):
            return float(pair[0]), float(pair[1])
        hint = "; is a return missing?" if choice is None else ""
        raise PolicyError(
            f"the policy failed:\n{type(self._policy).__name__}.decide returned {choice!r}, and not one of "
            f"{', '.join(map(repr, self._named))}, or two finite speeds{hint}"
        )


def _is_finite(value: object) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and bool(
        -_BEYOND_ANY_SPEED < value < _BEYOND_ANY_SPEED
    )
