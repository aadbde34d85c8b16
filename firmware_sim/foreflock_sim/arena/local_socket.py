"""The arena's end of `foreflock.transport.local`. Only the same user can connect, and no peer can make it wait."""

import os
import secrets
import select
import socket
import struct
from contextlib import suppress
from itertools import count

from foreflock.transport.local import local_socket

_CREDENTIALS = struct.Struct("iII")
"""Process, user and group."""


class LocalSocket:
    """Its peers are numbered as they connect."""

    def __init__(self, backlog: int, longest_bytes: int, also_watch: int) -> None:
        """A longer message is cut to `longest_bytes`. Waiting also ends when the descriptor `also_watch` is ready."""
        self.name = f"\0foreflock-{secrets.token_hex(8)}"  # A name that starts with a zero needs no file.
        self._longest_bytes = longest_bytes
        self._listener = local_socket()
        self._listener.bind(self.name)
        self._listener.listen(backlog)
        self._poller = select.epoll()
        self._poller.register(self._listener, select.EPOLLIN)
        self._poller.register(also_watch, select.EPOLLIN)
        self._connections: dict[int, socket.socket] = {}
        self._peers_by_descriptor: dict[int, int] = {}
        self._numbers = count()

    def send(self, peer: int, data: bytes) -> bool:
        """False if the peer has gone. Raises `BlockingIOError` if its queue is full."""
        try:
            self._connections[peer].send(data, socket.MSG_NOSIGNAL)
        except (KeyError, ConnectionError):
            return False
        return True

    def receive(self, timeout_s: float) -> list[tuple[int, bytes]]:
        """A message from each peer that has sent any, after waiting up to `timeout_s` for one."""
        received = []
        for descriptor, _ in self._poller.poll(timeout_s):
            if (peer := self._peers_by_descriptor.get(descriptor)) is None:
                if descriptor == self._listener.fileno():
                    self._accept()
                continue
            if data := self._read(self._connections[peer]):
                received.append((peer, data))
            else:
                self._poller.unregister(descriptor)
                self._connections.pop(self._peers_by_descriptor.pop(descriptor)).close()
        return received

    def _read(self, connection: socket.socket) -> bytes:
        try:
            return connection.recv(self._longest_bytes)
        except ConnectionResetError:  # It left without reading everything. What it sent can still be read.
            return connection.recv(self._longest_bytes)

    def _accept(self) -> None:
        with suppress(BlockingIOError):
            connection, _ = self._listener.accept()
            credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
            if _CREDENTIALS.unpack(credentials)[1] != os.geteuid():
                connection.close()
                return
            connection.setblocking(False)
            peer = self._peers_by_descriptor[connection.fileno()] = next(self._numbers)
            self._connections[peer] = connection
            self._poller.register(connection, select.EPOLLIN)

    def close(self) -> None:
        self._poller.close()
        for each in (self._listener, *self._connections.values()):
            each.close()
