from contextlib import closing

from foreflock.protocol.messages import Request
from foreflock.transport.address import Address
from foreflock.transport.sockets import SocketLink
from foreflock_sim.arena.remote import Remote
from foreflock_sim.arena.sockets import ArenaSockets
from foreflock_sim.view.sources import LiveSource
from tests.support import until


def test_a_window_counts_the_seconds_and_does_not_flood_an_arena_that_is_compiling(monkeypatch):
    now_s = 100.0
    monkeypatch.setattr("foreflock_sim.view.sources.monotonic", lambda: now_s)
    with closing(ArenaSockets(Address("127.0.0.1", 0))) as arena:
        remote = Remote(SocketLink(arena.address))
        until(lambda: remote.link.send(Request("status")) or list(arena.receive(0.05)))
        with closing(LiveSource(remote)) as source:
            for _ in range(900):
                now_s += 0.1
                source.poll()
            assert "90 s so far" in source.notice
            source.act("pause")
            until(lambda: arena.dropped or any(message == Request("pause") for _, message in arena.receive(0.05)))
            assert not arena.dropped
