"""The socket by which a run's own controllers reach it, and the express lane on it."""

import socket
import threading
from contextlib import closing

import numpy as np
import pytest

from foreflock.control.loop import control
from foreflock.control.policies import make_policy
from foreflock.control.session import Session
from foreflock.model.moves import STOP
from foreflock.model.params import Body, Brain
from foreflock.network.inputs import History, Layout
from foreflock.protocol.codec import decode, encode
from foreflock.protocol.messages import Bye, Command, Hello, Observation, Welcome
from foreflock.transport.address import Address
from foreflock.transport.local import LocalLink, local_socket
from foreflock_sim import Scenario
from foreflock_sim.arena.controls import Controls
from foreflock_sim.arena.server import Server
from foreflock_sim.arena.sockets import ArenaSockets
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.build import build_world
from tests.support import PATIENCE_S, until

WELCOME = Welcome(0, Body(step_s=60))


class Far:
    """The body's end of a real controller's link."""

    def __init__(self, name):
        self.policy = make_policy(Brain(policy="onnx"))
        self.slow_steps, decide = [], self.policy.decide
        self.policy.decide = lambda seen, depth: self.slow_steps.append(seen.step) or decide(seen, depth)
        self.may_answer, self.is_deciding, reflex = threading.Event(), threading.Event(), self.policy.reflex
        self.may_answer.set()
        self.policy.reflex = lambda *seen: self.is_deciding.set() or (self.may_answer.wait() and reflex(*seen))
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
            listener.bind(name)
            listener.listen()
            self.thread = threading.Thread(target=control, args=(LocalLink(name), self.policy), daemon=True)
            self.thread.start()
            self.connection, _ = listener.accept()
        self.connection.settimeout(PATIENCE_S)
        self.send(WELCOME)

    def send(self, message):
        self.connection.send(encode(message))

    def answer(self):
        while isinstance(decode(data := self.connection.recv(9999)), Hello):
            pass
        return data

    def close(self):
        self.send(Bye())
        self.thread.join(PATIENCE_S)
        self.connection.close()


@pytest.fixture
def far(tmp_path, monkeypatch):
    monkeypatch.setattr("foreflock.control.loop.GREETING_PERIOD_S", PATIENCE_S)
    with closing(Far(f"\0{tmp_path}"[:100])) as body:
        yield body


def seen(step, **more):
    random = np.random.default_rng(step)
    return Observation(step, random.random(40) < 0.4, int(random.integers(-1, 5)), **more)


def test_the_express_lane_gives_the_general_paths_bytes_and_leaves_it_all_that_is_unusual(far):
    general = Session(make_policy(Brain(policy="onnx")), WELCOME)
    steps = [*range(30), 29, *range(30, 40), *range(43, 60), *range(5, 20)]  # A repeat, a gap and a restart.
    for observation in [seen(step, halted=step == 50) for step in steps]:
        far.send(observation)
        assert far.answer() == encode(general.answer(observation))
    assert far.slow_steps == [0, 43, 50, 51, 5]


def test_of_a_backlog_in_the_express_lane_only_the_newest_is_answered(far):
    far.send(seen(0))
    far.answer()
    far.may_answer.clear()
    far.send(seen(1))
    assert far.is_deciding.wait(PATIENCE_S)
    for step in (2, 3, 4):
        far.send(seen(step))
    far.may_answer.set()
    assert [decode(far.answer()).step for _ in range(2)] == [1, 4]


def test_the_watchdog_still_stops_a_robot_whose_observations_cease(far):
    far.send(WELCOME._replace(body=Body(step_s=0.05)))
    for step in range(5):
        far.send(seen(step))
        while not decode(far.answer()).expiry_s:
            pass
    assert decode(far.answer())[:2] == (4, -1)


@pytest.mark.parametrize("layout", [(1, 0, False), (1, 1, True), (3, 0, True), (8, 7, False)])
@pytest.mark.parametrize("sensors", [4, 40, 61])
def test_a_packed_retina_enters_the_history_as_any_other(layout, sensors):
    layout, random = Layout(**dict(zip(Layout.model_fields, layout, strict=True))), np.random.default_rng(0)
    plain, packed = History(layout, sensors), History(layout, sensors)
    for step in range(12):
        retina, move = random.random(sensors) < 0.5, int(random.integers(-1, 5))
        plain.add(step, retina, move)
        if step % 5:
            packed.add_packed(np.packbits(retina, bitorder="little").tobytes(), move)
        else:
            packed.add(step, retina, move)
        assert np.array_equal(plain.inputs, packed.inputs)


def test_no_local_peer_can_block_the_arena_or_pass_it_rubbish():
    with closing(ArenaSockets(Address("127.0.0.1", 0), None)) as arena, local_socket() as peer:
        peer.connect(arena.open_local())
        for data in (b"rubbish", encode(Hello()) + bytes(9000), encode(Hello(3))):
            peer.send(data)
        [(number, hello)] = until(lambda: list(arena.receive(0.05)))
        assert hello == Hello(3)
        assert all(arena.send(number, seen(step)) for step in range(2000))
        assert arena.dropped.keys() == {"malformed", "oversized", "unread"}
        peer.close()
        assert not arena.send(number, WELCOME)


@pytest.mark.parametrize(
    ("last_words", "why"), [([Command(0, STOP), Bye()], "was left by its controller"), ([], "lost its controller")]
)
def test_a_controller_that_has_gone_is_heard_out_before_it_is_taken_for_lost(last_words, why):
    scenario, state = starting_state(Scenario(agents=1))
    with closing(ArenaSockets(Address("127.0.0.1", 0))) as sockets:
        server = Server(sockets, build_world(scenario, state), Controls(), scenario.arena_settings(), {})
        with local_socket() as peer:
            peer.connect(sockets.open_local())
            peer.send(encode(Hello(0)))
            server.await_robots(None)
            for message in last_words:
                peer.send(encode(message))
        server.collect(None)
    assert [event.text for event in server.events if event.kind == "left"] == [why]
