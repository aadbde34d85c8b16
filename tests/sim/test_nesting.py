"""Every reader refuses brackets nested beyond reason: too many for its parser, or only for what comes after it."""

from contextlib import closing
from pathlib import Path

import pytest
from mcap.writer import Writer

from foreflock import InputError, RobotProfile
from foreflock.network.onnx_file import load_network
from foreflock.protocol.codec import Malformed, decode, encode
from foreflock.protocol.messages import Reply
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys
from foreflock.transport.sockets import SocketLink
from foreflock_models.dataset import Dataset
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.arena.controls import Controls
from foreflock_sim.arena.remote import Remote
from foreflock_sim.arena.server import Server
from foreflock_sim.arena.sockets import ArenaSockets
from foreflock_sim.hil.case import Case
from foreflock_sim.recording.replay import brain_described_by
from foreflock_sim.studies.cache import ResultCache
from foreflock_sim.view.sources import LiveSource
from foreflock_sim.world.build import build_world
from tests.models.networks import random_model, saved
from tests.support import until


@pytest.fixture(params=[100_000, 200])
def nest(request):
    return "[" * request.param + "]" * request.param


def written(name, text):
    Path(name).write_text(text)
    return Path(name)


def recording_with(scenario, message):
    with Path("run.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start()
        writer.add_metadata("foreflock", {"format_version": "1", "scenario": scenario})
        writer.add_message(writer.register_channel("/events", "json", 0), 0, message.encode(), 0)
        writer.finish()
    return "run.mcap"


@pytest.mark.parametrize("load", [Scenario.load, Case.load, RobotProfile.load])
def test_toml_files_are_refused_by_name(nest, load):
    with pytest.raises(InputError, match=r"deep\.toml: it nests more than 32 levels deep"):
        load(written("deep.toml", f"agents = {nest}"))


def test_tables_that_nest_without_brackets_are_refused_too():
    with pytest.raises(InputError, match="it nests more than"):
        Scenario.load(written("deep.toml", "agents" + ".a" * 1500 + " = 1"))


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda nest: Keys.load(written("robot.key", nest)), "is not a key file"),
        (lambda nest: Dataset(written("dataset.json", nest).parent), "is not a dataset's manifest"),
        (lambda nest: load_network(saved(random_model(), input_layout=nest)), "input_layout"),
        (lambda nest: Recording(recording_with(f'{{"agents": {nest}}}', "{}")), "its settings cannot be read"),
        (lambda nest: list(Recording(recording_with("{}", nest))), "step 0 cannot be read"),
    ],
    ids=["keys", "dataset", "model", "recorded settings", "recorded step"],
)
def test_json_in_a_file_is_refused_with_that_files_usual_message(nest, read, message):
    with pytest.raises(InputError, match=message):
        read(nest)


def test_json_from_a_peer_is_dropped(nest):
    with pytest.raises(Malformed):
        decode(encode(Reply({"step": 0})).replace(b"0", nest.encode()))
    assert brain_described_by(f'{{"tau": {nest}}}') is None


def test_a_viewer_skips_a_broadcast_that_it_cannot_read(nest):
    frames = []
    run(scenario := Scenario(agents=1, steps=0), on_frame=frames.append)
    with closing(ArenaSockets(Address("127.0.0.1", 0))) as sockets:
        server = Server(sockets, build_world(scenario, frames[0].state), Controls(), scenario.arena_settings(), {})
        with closing(LiveSource(Remote(SocketLink(sockets.address)))) as viewer:
            until(lambda: server.serve(0.01) or viewer.poll() or sockets.has_subscriber(b"frame"))
            sockets.publish(b"frame", nest.encode())
            server.broadcast(frames[0])
            assert [frame.step for frame in until(viewer.poll)] == [0]


def test_a_sweeps_result_is_run_again(nest):
    cache = ResultCache(Path(), lambda _: {"order": 1}, 1, None)
    cache.results([Scenario()])
    (file,) = Path("runs").iterdir()
    file.write_text(file.read_text().replace('"order": 1', f'"order": {nest}'))
    assert cache.results([Scenario()]) == [{"order": 1}]
