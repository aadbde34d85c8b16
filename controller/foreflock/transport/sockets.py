"""A ZeroMQ connection to an arena."""

import math
import time
from typing import Any

import zmq

from foreflock.errors import RunError
from foreflock.protocol.codec import decode_all, encode
from foreflock.protocol.messages import Message
from foreflock.transport.address import Address
from foreflock.transport.discovery import find_arena
from foreflock.transport.keys import Keys

QUEUE_LENGTH = 16
"""Messages that wait for one peer. Later ones are dropped, so a peer that stops reading holds nobody up."""

_KEEPALIVE_PERIOD_S = 1
_PARTITION_S = 3
_CONNECT_TIMEOUT_MS = 1000
_LINGER_MS = 200
_QUIET_S = 0.05
_EVENTS = int(zmq.EVENTS)
_READABLE = int(zmq.POLLIN)


def watch_for_partitions(socket: zmq.Socket[bytes]) -> None:
    """A cut network closes no connection by itself, so have TCP give up on a machine that does not answer.

    The other machine's kernel answers however slow its process is. ZeroMQ's own heartbeats wait behind a full queue,
    so they would drop a peer that is only slow, and libzmq then aborts when that peer reads again.
    """
    socket.tcp_keepalive = 1
    socket.tcp_keepalive_idle = socket.tcp_keepalive_intvl = _KEEPALIVE_PERIOD_S
    socket.tcp_keepalive_cnt = _PARTITION_S // _KEEPALIVE_PERIOD_S
    socket.connect_timeout = _CONNECT_TIMEOUT_MS
    # Keepalive rests while data is on its way. This covers that time, but it also ends a connection whose reader has
    # let its buffer fill. A viewer may do that, and one that has gone costs the broadcast only a short queue.
    if socket.type != zmq.XPUB:
        socket.tcp_maxrt = _PARTITION_S * 1000


def connect(
    kind: int, address: Address, keys: Keys | None = None, context: zmq.Context[Any] | None = None
) -> zmq.Socket[bytes]:
    socket: zmq.Socket[bytes] = (context or zmq.Context.instance()).socket(kind)
    socket.linger = _LINGER_MS
    socket.hwm = QUEUE_LENGTH
    socket.immediate = kind == zmq.DEALER  # Queue nothing for an arena that is not there.
    if keys:
        keys.unlock(socket)
    if not address.is_loopback:
        watch_for_partitions(socket)
    try:
        socket.connect(str(address))
    except zmq.ZMQError as error:
        socket.close()
        raise RunError(f"cannot connect to {address}: {error}") from None
    return socket


def is_readable(socket: zmq.Socket[bytes]) -> bool:
    return bool(int(socket.get(_EVENTS)) & _READABLE)


class SocketLink:
    """With no address, it connects to this user's arena whenever one appears.

    A thread does the sending, and a process that exits does not wait for it. With `flushes`, the link has a thread of
    its own, and closing does wait.
    """

    def __init__(
        self, address: Address | None, keys: Keys | None = None, for_a_robot: bool = True, flushes: bool = False
    ) -> None:
        self._context = zmq.Context() if flushes else None
        self.address = address
        self.keys = keys
        self._for_a_robot = for_a_robot
        self._discovers = address is None
        self.socket = self._open() if address else None
        self._answered = False
        self._timeout_ms = -1

    def _open(self) -> zmq.Socket[bytes]:
        assert self.address
        socket = connect(zmq.DEALER, self.address, self.keys, self._context)
        socket.sndtimeo = 100  # Long enough for a new connection to come up.
        self._timeout_ms = -1
        return socket

    def send(self, message: Message) -> None:
        self.send_bytes(encode(message))

    def send_bytes(self, data: bytes) -> bool:
        """False if there is no connection to take it."""
        if self._discovers and not self._answered:
            self._follow_announcements()
        if self.socket is None:
            return False
        try:
            self.socket.send(data)
        except zmq.Again:
            return False
        return True

    def receive(self, timeout_s: float) -> list[Message]:
        return decode_all(self.receive_bytes(timeout_s), str(self.address))

    def receive_bytes(self, timeout_s: float) -> list[bytes]:
        self._answered = False
        if self.socket is None:
            time.sleep(timeout_s)
            return []
        # Setting the timeout is slow, and in steps of 10 ms it seldom changes.
        if (timeout_ms := 10 * math.ceil(timeout_s * 100)) != self._timeout_ms:
            self.socket.rcvtimeo = self._timeout_ms = timeout_ms
        try:
            waiting = [self.socket.recv()]
        except zmq.Again:
            return []
        while len(waiting) < 4 * QUEUE_LENGTH and is_readable(self.socket):
            waiting.append(self.socket.recv())
        self._answered = True
        return waiting

    def _follow_announcements(self) -> None:
        if self.socket is not None and self.socket.poll(0, zmq.POLLOUT):
            return
        if (found := find_arena(self._for_a_robot)) and (address := Address.parse(found)) != self.address:
            self._disconnect()
            self.address = address
            self.socket = self._open()

    def diagnosis(self) -> str:
        if self.address is None:
            return "no arena is open; start one with `foreflock arena`"
        advice = "; if it runs, check that the keys are its own" if self.keys else "; if it has keys, pass --keys"
        return f"no arena answers at {self.address}{advice}"

    def _disconnect(self) -> None:
        if self.socket is not None:
            self.socket.close()

    def _read_until_quiet(self) -> None:
        """Closing with anything unread resets the connection, and TCP then drops what it has yet to deliver."""
        deadline = time.monotonic() + _LINGER_MS / 1000
        while self.receive_bytes(_QUIET_S) and time.monotonic() < deadline:
            pass

    def close(self) -> None:
        if self._context and self.socket is not None and not self.socket.closed:
            self._read_until_quiet()
        self._disconnect()
        if self._context:
            self._context.term()
