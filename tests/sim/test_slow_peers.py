"""A peer on another machine that is slow, frozen or not reading is treated as it is on loopback."""

import signal
import sys

import pytest
import zmq

from foreflock.transport.address import Address
from foreflock.transport.sockets import QUEUE_LENGTH, SocketLink
from foreflock_sim import Recording
from tests.sim.test_hosts import hosts  # noqa: F401
from tests.support import PATIENCE_S, Running, until

ARENA = "arena --headless --listen 0.0.0.0:5600 --keys keys/arena.key --record run.mcap --json"
PEER = """
import signal, sys
from pathlib import Path
from foreflock.protocol.messages import Hello, Observation
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys
from foreflock.transport.sockets import SocketLink

link = SocketLink(Address("10.9.0.1", 5600), Keys.load(Path("keys/robot.key")))
"""
BUSY_CONTROLLER = """
while not any(isinstance(each, Observation) for each in link.receive(0.2)):
    link.send(Hello(0))
signal.pause()
"""
STALLED_VIEWER = """
import json, zmq
from foreflock_sim.arena.remote import Remote

remote = Remote(link)
frames = remote.subscribe(remote.ask("status", 90), b"frame")
cuts = frames.get_monitor_socket(zmq.EVENT_DISCONNECTED)
frames.recv_multipart()
print("watching", file=sys.stderr, flush=True)
goal = remote.ask("status", 90)["step"] + int(sys.argv[1])
while remote.ask("status", 90)["step"] < goal:
    link.receive(0.1)
while json.loads(frames.recv_multipart()[1])["truth"]["step"] < goal:
    pass
print("disconnections:", cuts.poll(0))
"""


@pytest.fixture
def machines(cli, hosts):  # noqa: F811
    """Starts an arena on one, and scripts on the other."""
    here, there = (["ip", "netns", "exec", name] for name in hosts)
    scripts = []

    def script(text, *arguments):
        scripts.append(Running([*there, sys.executable, "-c", text, *arguments]))
        return scripts[-1]

    cli("keys")
    yield (lambda flags: cli.start(f"{ARENA} {flags}", prefix=here)), script, there
    for each in scripts:
        each.process.kill()
        each.process.wait()


def test_lockstep_waits_out_its_whole_timeout_for_a_busy_controller(machines):
    start_arena, script, _ = machines
    arena = start_arena("--agents 1 --steps 1 --timeout-s 7")
    script(PEER + BUSY_CONTROLLER)
    assert arena.expect("lost its controller|no command from robot 0 in 7 s")[0].startswith("no command")


def test_a_frozen_controller_keeps_its_robot_and_a_stalled_viewer_carries_on(cli, machines):
    """In real time, so that both are sent far more than their buffers hold, for longer than a partition takes."""
    start_arena, script, there = machines
    arena = start_arena("--profile rover --agents 1 --rate 100 --steps 100000000")
    controller = cli.start("controller --profile rover --arena 10.9.0.1:5600 --keys keys/robot.key", prefix=there)
    viewer = script(PEER + STALLED_VIEWER, "700")
    viewer.expect("watching")
    with controller.frozen():
        assert viewer.finish().stdout == "disconnections: 0\n"
    controller.process.send_signal(signal.SIGTERM)
    assert arena.expect("lost its controller|was left by its controller")[0].startswith("was left")
    arena.interrupt()
    arena.finish()
    assert [event.kind for frame in Recording("run.mcap") for event in frame.events].count("joined") == 1


def test_last_words_that_are_still_on_their_way_survive_closing_with_messages_unread(monkeypatch):
    monkeypatch.setattr("foreflock.transport.sockets._QUIET_S", 1.0)  # A busy machine can pause for longer than usual.
    monkeypatch.setattr("foreflock.transport.sockets._LINGER_MS", PATIENCE_S * 1000)
    last_words = [bytes([number]) * 4000 for number in range(QUEUE_LENGTH - 1)]
    with zmq.Context() as context, context.socket(zmq.ROUTER) as arena:
        arena.rcvhwm, arena.rcvbuf, arena.linger, arena.rcvtimeo = 1, 2048, 0, round(PATIENCE_S * 1000)
        link = SocketLink(Address("127.0.0.1", arena.bind_to_random_port("tcp://127.0.0.1")), flushes=True)
        until(lambda: link.send_bytes(b"hello"), "it to connect")
        peer, _ = arena.recv_multipart()
        for _ in range(3 * QUEUE_LENGTH):
            arena.send_multipart([peer, bytes(1000)])
        assert link.socket.poll(PATIENCE_S * 1000)
        assert all(map(link.send_bytes, last_words))
        link.close()
        assert [arena.recv_multipart()[1] for _ in last_words] == last_words
