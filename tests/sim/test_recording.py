import json
import os
import resource
import signal
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import Writer

from foreflock import InputError
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.recording.writer import Recorder
from tests.support import DATA, await_step, operator, states, until

SMALL = Scenario(agents=6, steps=12, seed=2)


@pytest.fixture
def frames():
    flown = []
    run(SMALL, record="run.mcap", on_frame=flown.append)
    return flown


def test_a_stock_mcap_reader_finds_settings_truth_observations_and_commands(frames):
    with Path("run.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        about = next(reader.iter_metadata()).metadata
        last = {channel.topic: json.loads(message.data) for _, channel, message in islice(reader.iter_messages(), 31)}
        assert {schema.encoding for schema in reader.get_summary().schemas.values()} == {"jsonschema"}
    assert (about["format_version"], json.loads(about["scenario"])["seed"]) == ("1", 2)
    assert last["/truth"]["x"] == frames[9].state[:, 0].tolist()
    assert last["/commands"]["move"] == frames[9].moves.tolist()
    assert last["/observations"]["retina"][5] == "".join(str(int(bit)) for bit in frames[9].retinas[5])


@pytest.mark.parametrize("name", ["run.csv", "run.npz"])
def test_an_export_holds_every_state_at_full_precision(cli, frames, name):
    assert cli.json(f"export run.mcap {name}")["rows"] == 13 * 6
    table = np.load(name) if name.endswith("npz") else np.genfromtxt(name, delimiter=",", names=True)
    state = np.column_stack([table[column] for column in ("x", "y", "heading", "speed")])
    assert np.array_equal(state, np.concatenate([frame.state for frame in frames]))
    assert np.array_equal(table["move"], np.concatenate([frame.moves for frame in frames]))
    assert table["move"][-6:].tolist() == [-1] * 6
    assert (table["step"] * 6 + table["agent"]).tolist() == list(range(78))


def test_an_existing_file_is_kept_unless_asked(cli, frames):
    kept = Path("run.mcap").read_bytes()
    Path("run.csv").write_text("mine")
    line = "run --headless --in-process --steps 1 --record run.mcap"
    assert "run.mcap exists" in cli.refuses(line)
    assert "run.csv exists" in cli.refuses("export run.mcap run.csv")
    assert (Path("run.mcap").read_bytes(), Path("run.csv").read_text()) == (kept, "mine")
    cli(line, "--overwrite")
    assert len(list(Recording("run.mcap"))) == 2


def test_an_output_goes_through_a_link_or_a_pipe_without_replacing_it(cli, frames):
    os.mkfifo("pipe.csv")
    Path("link.csv").symlink_to("real.csv")
    cli("export run.mcap link.csv")
    export = cli.start("export run.mcap pipe.csv --overwrite")
    assert Path("pipe.csv").read_text() == Path("real.csv").read_text()
    export.finish()
    assert Path("pipe.csv").is_fifo()
    assert Path("link.csv").is_symlink()


def test_replay_agrees_with_a_recording_and_reports_the_first_difference(cli, frames):
    assert cli.json("replay run.mcap") == {
        "steps": 12,
        "decisions": 72,
        "skipped": 0,
        "identical": True,
        "first_difference": None,
    }
    recorder = Recorder(Path("altered.mcap"), SMALL)
    for frame in frames:
        if frame.step in (7, 9):
            frame.orders.moves[4] = (frame.orders.moves[4] + 1) % 5
        recorder.write(frame)
    recorder.close()
    assert "at step 7, robot 4 chose" in cli("replay altered.mcap", status=1).stdout


def test_a_recording_with_no_decision_does_not_pass_a_replay(cli):
    run(SMALL.replace(steps=0), record="run.mcap")
    assert "holds no decision" in cli.refuses("replay run.mcap")


def test_after_sigkill_a_recording_holds_what_was_flown(cli):
    running = cli.start("run --headless --agents 3 --steps 100000000 --record run.mcap")
    address = running.address()
    await_step(address, 30)
    with operator(address) as ask:
        ask("pause")
        # No later step is needed to push the last ones out.
        until(lambda: len(list(Recording("run.mcap"))) == ask()["step"], "the recording to catch up")
    os.killpg(running.process.pid, signal.SIGKILL)
    recording = Recording("run.mcap")
    kept = [frame.state for frame in recording]
    assert not recording.complete
    assert np.array_equal(kept, states(Scenario(agents=3, steps=len(kept) - 1)))


def test_a_full_disk_ends_the_run_with_a_recording_that_opens(cli, frames):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    full = cli("run --headless --in-process --steps 100000 --record full.mcap", preexec_fn=limit_files, status=1)
    assert "cannot write full.mcap" in full.stderr
    exported = cli.json("export full.mcap full.npz")
    assert exported["rows"] >= 50 * 100
    assert not exported["complete"]


def test_a_recording_cut_or_damaged_anywhere_gives_only_true_frames(monkeypatch):
    monkeypatch.setattr("foreflock_sim.recording.writer.Writer", lambda file: Writer(file, chunk_size=2000))
    run(SMALL, record="run.mcap")
    whole, expected, lengths = Path("run.mcap").read_bytes(), states(SMALL), set()
    for place in range(3000, len(whole), 37):
        for broken in (whole[:place], whole[:place] + b"\xa5" + whole[place + 1 :]):
            Path("broken.mcap").write_bytes(broken)
            kept = [frame.state for frame in Recording("broken.mcap")]
            assert np.array_equal(np.reshape(kept, (-1, 6, 4)), expected[: len(kept)])
            lengths.add(len(kept))
    assert len(lengths) > 5


def test_other_files_and_later_versions_are_refused():
    Path("text.mcap").write_text("hello")
    with pytest.raises(InputError, match="not a Foreflock recording"):
        Recording("text.mcap")
    with Path("later.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start()
        writer.add_metadata("foreflock", {"format_version": "3"})
        writer.finish()
    with pytest.raises(InputError, match="format version 3"):
        Recording("later.mcap")


def test_a_version_1_recording_opens_whole_and_replays(cli):
    recording = Recording(DATA / "v1" / "run.mcap")
    kept = [frame.state for frame in recording]
    assert recording.complete
    assert np.allclose(kept, states(Scenario.load(DATA / "v1" / "scenario.toml")), rtol=0, atol=1e-9)
    assert cli.json("replay", recording.path)["decisions"] == 40
