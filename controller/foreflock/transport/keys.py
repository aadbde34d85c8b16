"""CURVE keys. `arena.key` stays on the arena's machine, and `robot.key` goes to every other."""

import os
from pathlib import Path

import zmq
from pydantic import Field

from foreflock.errors import InputError
from foreflock.model.settings import Settings
from foreflock.runtime.files import make_folder, read_text
from foreflock.runtime.nesting import parse_json

FORMAT_VERSION = 1
_Z85 = r"^[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}$"


class Keys(Settings):
    version: int = Field(default=FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    arena_public: str = Field(pattern=_Z85)
    robot_public: str = Field(pattern=_Z85)
    robot_secret: str = Field(pattern=_Z85, repr=False)
    arena_secret: str | None = Field(default=None, pattern=_Z85, repr=False)

    @classmethod
    def load(cls, path: Path | None) -> "Keys | None":
        if path is None:
            return None
        text = read_text(path)
        try:
            return cls.parse(parse_json(text))
        except ValueError:  # The cause would quote a secret.
            raise InputError(
                f"{path} is not a key file of version {FORMAT_VERSION}; `foreflock keys` makes them"
            ) from None

    def unlock(self, socket: zmq.Socket[bytes]) -> None:
        socket.curve_serverkey = self.arena_public.encode()
        socket.curve_publickey = self.robot_public.encode()
        socket.curve_secretkey = self.robot_secret.encode()


def create_keys(folder: Path) -> tuple[Path, Path]:
    arena_file, robot_file = folder / "arena.key", folder / "robot.key"
    if existing := [path for path in (arena_file, robot_file) if path.exists()]:
        raise InputError(f"{existing[0]} exists; choose another folder")
    make_folder(folder)
    names = "arena_public", "arena_secret", "robot_public", "robot_secret"
    keys = Keys.parse(dict(zip(names, map(bytes.decode, zmq.curve_keypair() + zmq.curve_keypair()), strict=True)))
    for path, withheld in [(arena_file, set()), (robot_file, {"arena_secret"})]:
        try:
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(keys.model_dump_json(indent=2, exclude=withheld) + "\n")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
    return arena_file, robot_file
