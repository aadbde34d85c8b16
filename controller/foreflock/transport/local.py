"""A connection to an arena on the same Linux machine, through a Unix socket that keeps messages apart.

ZeroMQ hands each message to a thread at either end. In a swarm of processes, waking those threads costs more than the
decisions do. So the controllers that a run starts itself talk to it this way, in the same bytes.
"""

import mmap
import select
import socket
import time

from foreflock.protocol.codec import decode_all, encode
from foreflock.protocol.messages import Message

LONGEST_MESSAGE_BYTES = 200_000
"""Linux's usual socket buffer holds a little more."""
_MOST_AT_ONCE = 1024
_QUIETLY = int(getattr(socket, "MSG_NOSIGNAL", 0))
"""A broken connection raises an error, and no signal."""


def local_socket() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)


class LocalLink:
    """Once the arena has gone, it stays silent: its controller ends with the run."""

    def __init__(self, name: str) -> None:
        self._socket = local_socket()
        self._poller = select.poll()
        self._poller.register(self._socket, select.POLLIN)
        self._name = name
        self._buffer = mmap.mmap(-1, LONGEST_MESSAGE_BYTES, mmap.MAP_PRIVATE)  # Unused pages cost nothing.
        self._is_connected = False
        self._unread: list[bytes] = []

    def send(self, message: Message) -> None:
        self._is_connected = self._is_connected or not self._socket.connect_ex(self._name)
        self.send_bytes(encode(message))

    def send_bytes(self, data: bytes) -> None:
        """They are dropped if the arena is not there, or has let its queue fill."""
        try:
            self._socket.send(data, _QUIETLY)
        except OSError:
            return

    def receive(self, timeout_s: float) -> list[Message]:
        waiting, self._unread = self._unread, []
        while len(waiting) < _MOST_AT_ONCE and self._poller.poll(0 if waiting else timeout_s * 1000):
            if not (data := self._read()):
                time.sleep(0 if waiting else timeout_s)
                break
            waiting.append(data)
        return decode_all(waiting, "the arena")

    def receive_alone(self, size: int, timeout_ms: float) -> bytes:
        """The next message, if it is of this size and none waits behind it. Otherwise it is left for `receive`."""
        data = self._read() if self._poller.poll(timeout_ms) else b""
        if data and (len(data) != size or self._poller.poll(0)):
            self.put_back(data)
            return b""
        return data

    def put_back(self, data: bytes) -> None:
        self._unread.append(data)

    def _read(self) -> bytes:
        """Empty if the arena has gone."""
        try:
            return self._buffer[: self._socket.recv_into(self._buffer)]
        except OSError:
            return b""

    def diagnosis(self) -> str:
        return "the run's arena does not answer"

    def close(self) -> None:
        self._socket.close()
