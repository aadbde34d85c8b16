"""The arena's sockets: one for robots and operators, and one that broadcasts. No peer can make either wait."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from time import monotonic
from types import SimpleNamespace
from typing import Any

import zmq

from foreflock.errors import InputError
from foreflock.protocol.codec import Malformed, WrongVersion, decode, encode
from foreflock.protocol.messages import Message, Observation, Refusal
from foreflock.runtime.processes import allow_many_files
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys
from foreflock.transport.sockets import QUEUE_LENGTH, is_readable, watch_for_partitions
from foreflock_sim.arena.local_socket import LocalSocket

MAX_MESSAGE_BYTES = 8192
_DISCONNECT_BYTES = 1 << 20
_FLOOD_MESSAGES = 40
_FLOOD_WINDOW_S = 0.25
_BURST = 256
_LINGER_MS = 500
_WAITING_CONNECTIONS = 4096
_BROADCAST_QUEUE_LENGTH = 64
_LONGEST_SUBSCRIPTION_BYTES = 16
_BEHIND_BYTES = 24_000
"""Well under the 64 kB that a new connection's reader can take without reading."""
_BEHIND_OBSERVATIONS = 3
_NOW = int(zmq.NOBLOCK)
_MORE = int(zmq.NOBLOCK | zmq.SNDMORE)

Peer = bytes | int
"""ZeroMQ's name for it, or its number on the local socket."""


class ArenaSockets:
    def __init__(self, listen: Address, keys: Keys | None = None) -> None:
        if not listen.is_loopback and not keys:
            raise InputError(f"listening on {listen.host} needs --keys; `foreflock keys` makes them")
        if keys and not keys.arena_secret:
            raise InputError("an arena needs arena.key, not robot.key")
        allow_many_files()
        self._keys = keys
        self._is_loopback = listen.is_loopback
        self.dropped = Counter[str]()
        self._heard = Counter[Peer]()
        self._heard_since = monotonic()
        self._unanswered: dict[Peer, list[int]] = {}
        """Beyond loopback: the sizes of the observations sent to each peer since it last said anything."""
        self._timeout_ms = -1
        self._local: LocalSocket | None = None
        self._topics: set[bytes] = set()
        self._context = zmq.Context()
        self._authenticator = _admit_only(keys.robot_public, self._context) if keys else None
        self._router, self._publisher = self._socket(zmq.ROUTER), self._socket(zmq.XPUB)
        self._router.router_mandatory = True
        self._publisher.sndhwm = _BROADCAST_QUEUE_LENGTH
        try:
            self.address = self._bind(self._router, listen)
            self.broadcast_address = self._bind_broadcast(listen)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(f"cannot listen on {listen}: {zmq.strerror(error.errno or 0)}") from None

    def _socket(self, kind: int) -> zmq.Socket[bytes]:
        socket: zmq.Socket[bytes] = self._context.socket(kind)
        socket.linger = _LINGER_MS
        socket.hwm = QUEUE_LENGTH
        socket.backlog = _WAITING_CONNECTIONS
        socket.maxmsgsize = _DISCONNECT_BYTES
        if self._keys and self._keys.arena_secret:
            socket.curve_secretkey = self._keys.arena_secret.encode()
            socket.curve_server = True
        if not self._is_loopback:
            watch_for_partitions(socket)
        return socket

    def _bind_broadcast(self, listen: Address) -> Address:
        """On the port after a chosen one if that is free, so that a firewall can be opened for both."""
        with suppress(zmq.ZMQError):
            if 0 < listen.port < 65535:
                return self._bind(self._publisher, listen._replace(port=listen.port + 1))
        return self._bind(self._publisher, listen._replace(port=0))

    @property
    def local_address(self) -> Address:
        """Where processes on this machine connect."""
        return self.address._replace(host="127.0.0.1") if self.address.host == "0.0.0.0" else self.address

    def open_local(self) -> str:
        """Also take robots on a `foreflock.transport.local` socket, and return its name."""
        self._local = self._local or LocalSocket(_WAITING_CONNECTIONS, MAX_MESSAGE_BYTES + 1, self._router.fileno())
        return self._local.name

    @staticmethod
    def _bind(socket: zmq.Socket[bytes], address: Address) -> Address:
        socket.bind(f"tcp://{address.host}:{address.port or '*'}")
        return Address.parse(socket.getsockopt_string(zmq.LAST_ENDPOINT))

    def send(self, peer: Peer, message: Message) -> bool:
        """False if the peer has gone. A message for a peer whose queue is full is dropped."""
        data = encode(message)
        if isinstance(peer, int):
            return self._send_locally(peer, data)
        if not self._is_loopback and isinstance(message, Observation):
            self._unanswered.setdefault(peer, []).append(len(data))
        try:
            self._router.send(peer, _MORE)
            self._router.send(data, _NOW)
        except zmq.Again:
            self.dropped["unread"] += 1
        except zmq.ZMQError as error:
            if error.errno != zmq.EHOSTUNREACH:
                raise
            self._unanswered.pop(peer, None)
            return False
        return True

    def _send_locally(self, peer: int, data: bytes) -> bool:
        assert self._local
        try:
            return self._local.send(peer, data)
        except BlockingIOError:
            self.dropped["unread"] += 1
            return True

    def is_behind(self, peer: Peer) -> bool:
        """Whether more observations could fill the peer's buffer, which TCP would take for a partition."""
        sizes = self._unanswered.get(peer, ())
        return len(sizes) >= _BEHIND_OBSERVATIONS and sum(sizes) > _BEHIND_BYTES

    def receive(self, timeout_s: float) -> Iterator[tuple[Peer, Message]]:
        """The sound messages that are waiting, after waiting up to `timeout_s` for any."""
        if monotonic() - self._heard_since > _FLOOD_WINDOW_S:
            self.renew_allowances()
        timeout_s = max(timeout_s, 0)
        if self._local:
            # ZeroMQ's descriptor tells only of news, and not of messages that it already holds.
            for number, data in self._local.receive(0 if is_readable(self._router) else timeout_s):
                if (message := self._sound_message(number, data)) is not None:
                    yield number, message
            if not is_readable(self._router):
                return
        for peer, part in self._from_router(timeout_s):
            if (message := self._sound_message(peer, part)) is not None:
                yield peer, message

    def _from_router(self, timeout_s: float) -> Iterator[tuple[bytes, bytes]]:
        """A message of several parts is given as an empty one, which is as malformed."""
        if (timeout_ms := math.ceil(timeout_s * 1000)) != self._timeout_ms:
            self._router.rcvtimeo = self._timeout_ms = timeout_ms
        for count in range(_BURST):
            if count and not is_readable(self._router):
                return
            try:
                peer = self._router.recv()
            except zmq.Again:
                return
            self._unanswered.pop(peer, None)
            part = self._router.recv(copy=False)
            if part.more:
                self._router.recv_multipart()
            yield peer, b"" if part.more else part.bytes

    def renew_allowances(self) -> None:
        """A peer may send a few messages for each step, however fast the steps go."""
        self._heard.clear()
        self._heard_since = monotonic()

    def _sound_message(self, peer: Peer, data: bytes) -> Message | None:
        self._heard[peer] += 1
        if self._heard[peer] > _FLOOD_MESSAGES:
            fault = "flooding"
        elif len(data) > MAX_MESSAGE_BYTES:
            fault = "oversized"
        else:
            try:
                return decode(data)
            except Malformed as error:
                if isinstance(error, WrongVersion):
                    self.send(peer, Refusal(str(error)))
                fault = "malformed"
        self.dropped[fault] += 1
        return None

    def has_subscriber(self, topic: bytes) -> bool:
        with suppress(zmq.Again):
            for _ in range(_BURST):
                if not is_readable(self._publisher):
                    break
                notice = self._publisher.recv(_NOW)
                if len(notice) <= _LONGEST_SUBSCRIPTION_BYTES:
                    (self._topics.add if notice[:1] == b"\1" else self._topics.discard)(notice[1:])
        return any(topic.startswith(prefix) for prefix in self._topics)

    def publish(self, topic: bytes, *parts: bytes) -> None:
        self._publisher.send_multipart([topic, *parts], _NOW)

    def close(self) -> None:
        if self._authenticator:
            self._authenticator.stop()
        if self._local:
            self._local.close()
        self._context.destroy()


def _admit_only(public_key: str, context: zmq.Context[Any]) -> Any:
    from zmq.auth.thread import ThreadAuthenticator

    authenticator = ThreadAuthenticator(context)
    authenticator.start()
    authenticator.configure_curve_callback(
        "*", SimpleNamespace(callback=lambda _domain, key: key == public_key.encode())
    )
    return authenticator
