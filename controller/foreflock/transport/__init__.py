"""Carries messages between a body and a brain, over sockets or a serial port."""

from typing import Protocol

from foreflock.protocol.messages import Message


class Link(Protocol):
    """A brain's end of a connection. It outlives the connection: a broken one is silent until it is back."""

    def send(self, message: Message) -> None: ...

    def receive(self, timeout_s: float) -> list[Message]:
        """Every message that is waiting, after waiting up to `timeout_s` for the first."""

    def diagnosis(self) -> str:
        """Why the link may be silent, and what to try."""

    def close(self) -> None: ...
