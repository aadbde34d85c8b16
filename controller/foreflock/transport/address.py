"""Arena addresses as people type them."""

import ipaddress
import re
from typing import NamedTuple

from foreflock.errors import InputError


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Accepts `tcp://HOST:PORT`, `HOST:PORT`, or a port on this machine."""
        match = re.fullmatch(r"(?:tcp://)?(?:([\w.*-]+):|:)?(\d{1,5})", text.strip(), re.ASCII)
        if not match or int(match[2]) > 65535:
            raise InputError(f"'{text}' is not an address; write it like tcp://127.0.0.1:5600")
        host = {None: "127.0.0.1", "localhost": "127.0.0.1", "*": "0.0.0.0"}.get(match[1], match[1])
        return cls(host, int(match[2]))

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    def __str__(self) -> str:
        return f"tcp://{self.host}:{self.port}"
