import json
import pickle
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import zmq

from foreflock.model.moves import LEFT, STOP, STRAIGHT
from foreflock.model.params import Body, Build
from foreflock.protocol.codec import encode
from foreflock.protocol.messages import Bye, Command, Hello, Needs, Refusal, Welcome
from foreflock.transport.address import Address
from foreflock.transport.sockets import SocketLink, connect
from foreflock_sim import Recording, Scenario
from foreflock_sim.arena.remote import Remote
from foreflock_sim.arena.sockets import ArenaSockets
from foreflock_sim.world.documents import frame_from
from tests.support import PATIENCE_S, Puppet, await_step, free_port, operator, states, step_at_rest, until

ENDLESS = "arena --headless --steps 100000000 --json"


@pytest.mark.parametrize("address_given", [False, True])
def test_controllers_can_start_before_their_arena(cli, address_given):
    port = free_port()
    controllers = cli.start("controller --count 3" + f" --arena {port}" * address_given)
    controllers.expect("waiting: no arena")
    cli("arena --headless --agents 3 --steps 20 --record run.mcap" + f" --listen {port}" * address_given)
    controllers.finish()
    assert np.array_equal([frame.state for frame in Recording("run.mcap")], states(Scenario(agents=3, steps=20)))


def test_controllers_can_start_after_their_arena_and_take_on_its_body(cli):
    arena = cli.start("arena --headless --agents 2 --steps 20 --v0 7.3 --sensors 16 --seed 4 --record run.mcap --json")
    arena.address()
    cli("controller --count 2 --tau 2")
    assert arena.json()["mean_depth"] == 2
    expected = states(Scenario(agents=2, steps=20, v0=7.3, sensors=16, seed=4, tau=2))
    assert np.array_equal([frame.state for frame in Recording("run.mcap")], expected)


def test_an_arena_names_the_robots_that_never_join_and_times_out(cli):
    arena = cli.start("arena --headless --agents 6 --join-timeout-s 3")
    Puppet(arena.address()).greet(3)
    assert "no controller joined for robots 0-2, 4-5 within 3 s" in arena.finish(1).stderr


def test_a_silent_robot_is_named_and_time_goes_on_until_it_answers_again(cli):
    arena = cli.start(f"{ENDLESS} --agents 2 --timeout-s 0.5")
    address = arena.address()
    puppet = Puppet(address)
    puppet.greet(1)
    cli.start("controller")
    arena.expect("no command from robot(s 0-| )1 in 0.5 s at step 0")  # On a busy machine, robot 0 may be late too.
    with operator(address) as ask:
        until(lambda: (frame := ask("snapshot")["frame"]) and frame_from(frame).orders.given.tolist() == [True, False])
    await_step(address, 50)
    puppet.command(puppet.next().step, STRAIGHT)
    arena.expect("robot 1 answers again")
    arena.interrupt()
    assert arena.json()["missed_deadlines"] >= 50


def test_time_goes_on_when_every_controller_is_gone(cli):
    arena = cli.start(f"{ENDLESS} --agents 1 --timeout-s 1000")
    address = arena.address()
    puppet = Puppet(address)
    puppet.greet()
    puppet.link.close()
    arena.expect("robot 0 lost its controller")
    assert await_step(address, 3) >= 3


def test_a_live_robot_is_not_given_away_but_a_dead_one_is(cli):
    address = cli.start(f"{ENDLESS} --agents 2").address()
    first, second = Puppet(address), Puppet(address)
    assert first.greet(1).robot == 1
    assert "robot 1 already has a live controller" in cli.refuses("controller --robot 1")
    assert second.greet(2) == Refusal("there is no robot 2; they are numbered 0 to 1")
    first.link.close()
    assert until(lambda: isinstance(second.greet(1), Welcome))


def test_a_brain_for_another_body_is_refused_with_both_named(cli):
    reason = Puppet(cli.start(f"{ENDLESS} --agents 1").address()).greet(build=Build(sensors=16)).reason
    assert "made for 16 sensors" in reason
    assert "robot has 40 sensors" in reason


@pytest.mark.real_time
def test_a_late_robot_is_counted_goes_straight_and_stops_when_its_command_expires(cli):
    arena = cli.start("arena --headless --agents 1 --rate 20 --steps 40 --record run.mcap --json")
    puppet = Puppet(arena.address())
    puppet.greet()
    puppet.command(puppet.next().step, LEFT, expiry_s=0.15)
    puppet.next(step=2)
    puppet.command(1, LEFT)
    assert arena.json()["missed_deadlines"] == 39
    frames = list(Recording("run.mcap"))
    assert [frame.moves[0] for frame in frames] == [LEFT, STRAIGHT, STRAIGHT] + [STOP] * 38
    assert np.array_equal(frames[3].state[0, :3], frames[-1].state[0, :3])
    assert [command.step for frame in frames for _, command in frame.orders.late] == [1]


def test_a_pause_is_not_a_lost_link(cli):
    run = cli.start("run --headless --agents 3 --steps 100000000 --timeout-s 2 --record run.mcap --json")
    address = run.address()
    await_step(address, 2)
    with operator(address) as ask:
        ask("pause")
        # A controller with no arena shows how long a link takes to count as lost.
        cli.start(f"controller --arena {free_port()}").expect("waiting: no arena")
        paused_at = step_at_rest(ask)
        ask("step")
        assert until(lambda: ask()["step"] > paused_at)
        assert ask("resume")["step"] == paused_at + 1
    await_step(address, 2)
    run.interrupt()
    assert run.json()["missed_deadlines"] == 0
    assert "waiting:" not in run.stderr
    assert sum(frame.orders.first.sum() for frame in Recording("run.mcap")) == 3


def test_an_arena_that_was_itself_suspended_blames_no_robot(cli):
    arena = cli.start("arena --headless --agents 1 --steps 1 --timeout-s 5 --json")
    address = arena.address()
    puppet = Puppet(address)
    puppet.greet()
    puppet.next()
    with arena.frozen():
        for _ in range(2):  # Each takes three seconds.
            cli.start(f"controller --arena {free_port()}").expect("waiting: no arena")
    with operator(address) as ask:
        assert ask()["step"] == 0
    puppet.command(0, LEFT)
    assert arena.json()["missed_deadlines"] == 0


def test_peers_that_stop_reading_hold_nobody_up(cli):
    arena = cli.start(f"{ENDLESS} --agents 2 --sensors 720 --timeout-s 0.2")
    address = arena.address()
    deaf_robot, deaf_watcher = Puppet(address), Remote(SocketLink(address))
    deaf_robot.greet(0, Needs.TRUTH)
    subscription = deaf_watcher.subscribe(deaf_watcher.ask("status", PATIENCE_S), b"")
    cli.start("controller --tau 1")
    assert await_step(address, 5000) >= 5000
    subscription.close()


def test_any_subscriber_gets_the_truth_as_json(cli):
    run = cli.start("run --headless --agents 3 --steps 100000000")
    remote = Remote(SocketLink(run.address()))
    with remote.subscribe(remote.ask("status", PATIENCE_S), b"truth") as subscription:
        topic, document = subscription.recv_multipart()
    truth = json.loads(document)
    expected = states(Scenario(agents=3, steps=truth["step"]))[-1]
    assert (topic, truth["version"]) == (b"truth", 1)
    assert [truth[name] for name in ("x", "y", "heading", "speed")] == expected.T.tolist()


def test_a_robot_is_told_the_truth_only_if_it_asks(cli):
    address = cli.start(f"{ENDLESS} --agents 2").address()
    curious, modest = Puppet(address), Puppet(address)
    curious.greet(0, Needs.TRUTH)
    modest.greet(1)
    assert curious.next().truth.shape == (2, 4)
    assert modest.next().truth is None


def test_every_controllers_last_stop_and_goodbye_are_sent_before_it_exits(cli):
    with closing(ArenaSockets(Address("127.0.0.1", 0))) as arena:
        pool, welcomed, last_words = (
            cli.start(f"controller --policy onnx --count 30 --arena {arena.address}"),
            set(),
            [],
        )
        while len(welcomed) < 30:
            for peer, _ in arena.receive(PATIENCE_S):
                welcomed.add(peer)
                arena.send(peer, Welcome(0, Body()))
        for peer in welcomed:
            arena.send(peer, Bye())
        pool.finish()
        until(lambda: last_words.extend(each for _, each in arena.receive(0.1)) or last_words.count(Bye()) == 30)
    assert last_words.count(Command(0, STOP)) == 30


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled").absolute(),)


def test_junk_is_dropped_nothing_is_unpickled_and_another_version_is_told_so(cli):
    address = cli.start(f"{ENDLESS} --agents 1").address()
    with connect(zmq.DEALER, address) as peer:
        for junk in (b"", b"\1", b"\1\5short", pickle.dumps(Trap()), b"\1\1" + bytes(50_000)):
            peer.send(junk)
        peer.send_multipart([b"two", b"parts"])
        peer.send(b"\x09" + encode(Hello())[1:])
        assert until(lambda: b"protocol version 9 met version 1" in peer.recv())
    assert Puppet(address).greet().robot == 0
    assert not Path("unpickled").exists()
