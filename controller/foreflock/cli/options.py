"""Options that several subcommands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from foreflock.cli.console import figure
from foreflock.model.settings import Settings
from foreflock.model.state import MAX_AGENTS

Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace output files that exist.")]
ArenaOption = Annotated[
    str | None, typer.Option("--arena", metavar="ADDRESS", help="The arena. By default, the one on this machine.")
]
KeysFile = Annotated[Path | None, typer.Option("--keys", metavar="FILE", help="A key file from `foreflock keys`.")]
Baud = Annotated[
    int | None, typer.Option(min=50, max=20_000_000, help="The port's speed. By default, the device's usual.")
]
Robot = Annotated[
    int | None, typer.Option(min=0, max=MAX_AGENTS, help="The robot to drive. By default, any that is free.")
]
Flags = dict[str, Any]
_FLAG_TYPES = {"profile": str, "floor_m": tuple[float, float]}
"""Of the fields that a flag spells otherwise."""


def with_flags(kind: type[Settings], *without: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command an option for each described field of `kind`. It receives those that were set as `flags`."""
    fields = {name: field for name, field in kind.model_fields.items() if field.description and name not in without}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def collect(**values: Any) -> None:
            given = {name: value for name in fields if (value := values.pop(name)) is not None}
            command(flags=given, **values)

        options = [each for each in inspect.signature(command).parameters.values() if each.name != "flags"]
        for name, field in fields.items():
            default = "" if field.default is None else f"  [default: {figure(field.default)}]"
            metavar = field.json_schema_extra.get("metavar") if isinstance(field.json_schema_extra, dict) else None
            option = typer.Option(help=f"{field.description}{default}", metavar=str(metavar) if metavar else None)
            annotation = Annotated[_FLAG_TYPES.get(name, field.annotation) | None, option]  # type: ignore
            options.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
        collect.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
        collect.__annotations__ = {option.name: option.annotation for option in options}
        return collect

    return decorate
