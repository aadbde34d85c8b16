"""An operator's connection to a running arena."""

from typing import Any

import zmq

from foreflock.errors import RunError
from foreflock.protocol.codec import encode
from foreflock.protocol.messages import Refusal, Reply, Request
from foreflock.runtime.timeout import Timeout
from foreflock.transport.sockets import SocketLink, connect


class Remote:
    def __init__(self, link: SocketLink) -> None:
        self.link = link

    def ask(self, action: str, timeout_s: float = 3.0) -> dict[str, Any]:
        """Have the arena act, and return its status after that."""
        timeout, sent = Timeout(timeout_s), False
        while timeout.is_running():
            sent = sent or self.link.send_bytes(encode(Request(action)))
            for message in self.link.receive(0.05):
                if isinstance(message, Refusal):
                    raise RunError(f"the arena refused: {message.reason}")
                if isinstance(message, Reply):
                    return message.status
        raise RunError(self.link.diagnosis())

    def subscribe(self, status: dict[str, Any], *topics: bytes) -> zmq.Socket[bytes]:
        assert self.link.address
        socket = connect(zmq.SUB, self.link.address._replace(port=status["broadcast_port"]), self.link.keys)
        for topic in topics:
            socket.subscribe(topic)
        return socket

    def close(self) -> None:
        self.link.close()
