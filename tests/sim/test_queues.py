from contextlib import closing

from foreflock.protocol.messages import Hello, Refusal
from foreflock.transport.address import Address
from foreflock.transport.sockets import SocketLink
from foreflock_sim.arena.sockets import ArenaSockets
from tests.support import until

LONG_MESSAGE = Refusal("x" * 4000)
MOST_HELD_MESSAGES = 20_000
"""80 MB of them, far more than the system's buffers take."""


def peer_of(link, sockets):
    return until(lambda: link.send(Hello()) or [peer for peer, _ in sockets.receive(0.05)])[-1]


def test_a_peer_that_never_reads_fills_only_a_bounded_queue_of_its_own():
    with (
        closing(ArenaSockets(Address("127.0.0.1", 0))) as sockets,
        closing(SocketLink(sockets.address)) as deaf,
        closing(SocketLink(sockets.address)) as listening,
    ):
        deaf_peer = peer_of(deaf, sockets)
        listening_peer = until(lambda: (peer := peer_of(listening, sockets)) != deaf_peer and peer)
        for _ in range(2 * MOST_HELD_MESSAGES):
            assert sockets.send(deaf_peer, LONG_MESSAGE)
        assert sockets.dropped["unread"] > MOST_HELD_MESSAGES
        sockets.send(listening_peer, Refusal("heard"))
        assert until(lambda: listening.receive(0.05)) == [Refusal("heard")]
