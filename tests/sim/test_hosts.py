"""Keys, hostile peers, and a swarm spread over two network namespaces."""

import os
import secrets
import subprocess
from pathlib import Path

import pytest
import zmq

from foreflock import RunError
from foreflock.model.moves import LEFT, RIGHT
from foreflock.protocol.codec import encode
from foreflock.protocol.messages import Command, Request
from foreflock.transport.keys import Keys, create_keys
from foreflock.transport.sockets import SocketLink, connect
from foreflock_sim import Recording
from foreflock_sim.arena.remote import Remote
from tests.support import DATA, PATIENCE_S, Puppet, await_step, need, operator, until

ENDLESS = "--headless --steps 100000000 --json"


def test_listening_beyond_loopback_needs_the_arenas_key(cli):
    cli("keys")
    assert Path("keys/arena.key").stat().st_mode & 0o077 == 0
    assert "needs --keys" in cli.refuses("arena --listen 0.0.0.0:0")
    assert "needs arena.key" in cli.refuses("arena --keys keys/robot.key")
    assert "exists" in cli.refuses("keys")
    assert Keys.load(DATA / "v1" / "robot.key").arena_secret is None


def test_a_peer_without_the_key_can_neither_command_nor_stop_nor_watch(cli):
    keys, strange = (Keys.load(create_keys(Path(folder))[1]) for folder in ("keys", "other"))
    address = cli.start(f"run {ENDLESS} --agents 2 --policy onnx --keys keys/arena.key").address()
    member = Remote(SocketLink(address, keys))
    status = member.ask("status", PATIENCE_S)
    knows_the_arena = strange.replace(arena_public=keys.arena_public)
    strangers = [Remote(SocketLink(address, held)) for held in (None, strange, knows_the_arena)]
    watching = [each.subscribe(status, b"") for each in (member, *strangers)]
    for stranger in strangers:
        with pytest.raises(RunError, match="no arena answers"):
            stranger.ask("halt", 0.5)
    assert watching[0].poll(1000 * PATIENCE_S)
    assert [socket.poll(0) for socket in watching[1:]] == [0, 0, 0]
    assert not member.ask("status", PATIENCE_S)["halted"]


def test_one_robot_cannot_command_another(cli):
    arena = cli.start("arena --headless --agents 2 --steps 1 --timeout-s 100 --record run.mcap")
    address = arena.address()
    honest, meddler, outsider = Puppet(address), Puppet(address), Puppet(address)
    honest.greet(0)
    meddler.greet(1)
    honest.next()
    assert outsider.greet(0).reason == "robot 0 already has a live controller"
    assert meddler.greet(0) is not None
    for puppet in (outsider, meddler, meddler):
        puppet.command(0, RIGHT)
    with operator(address) as ask:
        assert until(lambda: ask()["dropped"].get("unexpected")) == 1
    honest.command(0, LEFT)
    arena.finish()
    assert next(iter(Recording("run.mcap"))).moves.tolist() == [LEFT, RIGHT]


def test_oversized_malformed_and_flooding_messages_are_dropped_and_counted(cli):
    running = cli.start(f"run {ENDLESS} --agents 2 --policy onnx --rate 5")
    address = running.address()
    await_step(address, 1)
    with connect(zmq.DEALER, address) as peer, operator(address) as ask:
        peer.send(encode(Request("halt" + " " * 20_000)))
        peer.send(b"junk")
        for _ in range(5000):
            peer.send(encode(Command(0, LEFT)))
        dropped = until(lambda: sum((counts := ask()["dropped"]).values()) >= 5002 and counts)
    assert (dropped["oversized"], dropped["malformed"]) == (1, 1)
    assert dropped["flooding"] > 1000
    await_step(address, 2)
    running.interrupt()
    assert running.json()["dropped_messages"] == 5002


def ip(line):
    subprocess.run(["ip", *line.split()], check=True, capture_output=True)


@pytest.fixture
def hosts():
    """Two namespaces that reach each other, at 10.9.0.1 and 10.9.0.2, and nothing else."""
    need("ip")
    if os.geteuid():
        pytest.skip("only root can make network namespaces")
    names = [f"foreflock-{secrets.token_hex(4)}" for _ in range(2)]
    try:
        for name in names:
            ip(f"netns add {name}")
        ip(f"link add wire netns {names[0]} type veth peer name wire netns {names[1]}")
        for number, name in enumerate(names, 1):
            for line in (f"address add 10.9.0.{number}/24 dev wire", "link set wire up", "link set lo up"):
                ip(f"-n {name} {line}")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


@pytest.mark.real_time
def test_a_swarm_on_two_hosts_goes_on_through_a_partition_that_heals(cli, hosts):
    here, there = (["ip", "netns", "exec", name] for name in hosts)
    cli("keys")
    member = "--arena 10.9.0.1:5600 --keys keys/robot.key"
    arena = cli.start(
        f"arena {ENDLESS} --agents 3 --rate 20 --listen 0.0.0.0:5600 --keys keys/arena.key --record run.mcap",
        prefix=here,
    )
    pools = [
        cli.start(f"controller {member} --policy onnx", prefix=here),
        cli.start(f"controller {member} --policy onnx --count 2", prefix=there),
    ]
    arena.expect(r"step: [1-9]")
    assert "no arena answers" in cli("stop --arena 10.9.0.1:5600", prefix=there, status=1).stderr
    ip(f"-n {hosts[1]} link set wire down")
    for news in ("lost its controller", "lost its controller"):
        arena.expect(news)
    ip(f"-n {hosts[1]} link set wire up")
    for news in ("has rejoined", "has rejoined"):
        arena.expect(news)
    cli(f"view {member} --save seen.png", prefix=there)
    arena.interrupt()
    assert arena.json()["missed_deadlines"] > 0
    for pool in pools:
        pool.finish()
    answers = [int(frame.orders.given.sum()) for frame in Recording("run.mcap")]
    assert answers.count(1) > 20
    assert 3 in answers[-12:]
