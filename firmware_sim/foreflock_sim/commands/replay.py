import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Flags, Json, with_flags
from foreflock.cli.unused_models import warn_of_unused_models
from foreflock.cli.worlds import refuse_on_wheels
from foreflock.errors import InputError, RunError
from foreflock.model.params import Brain
from foreflock_sim.commands.options import RecordingFile, Trust, untrusted


@with_flags(Brain, "budget_ms")
def main(flags: Flags, recording: RecordingFile, trust: Trust = False, as_json: Json = False) -> None:
    """Decide again from the recorded observations, and report the first difference. Flags change the brains.

    Example: foreflock replay run.mcap
    """
    from foreflock_sim.recording.reader import Recording
    from foreflock_sim.recording.replay import Replay

    stored = Recording(recording)
    if stored.scenario.profile:
        refuse_on_wheels(flags, Brain.paper_keys)
    elif flags.keys() & set(Brain.wheeled_keys):
        raise InputError(f"{recording} is of the paper's world, so --profile and --floor-m mean nothing for it")
    replay = Replay(stored, flags, trust)
    if flags.get("policy") == "fsm" and "model" in flags:
        warn_of_unused_models({"model": flags["model"]}, [Brain(policy="fsm")])
    difference = next(iter(replay), None)
    if replay.untrusted:
        raise untrusted(recording, replay.untrusted)
    if replay.skipped and not replay.compared:
        raise RunError(f"none of the brains in {recording} is one that Foreflock can run again")
    if not replay.compared:
        raise InputError(f"{recording} holds no decision to replay")
    counts = {"steps": replay.step, "decisions": replay.compared, "skipped": replay.skipped}
    if as_json:
        first = difference._asdict() if difference else None
        print_result(counts | {"identical": not difference, "first_difference": first}, as_json)
    elif difference:
        print("First difference: at step {}, robot {} chose {}, and now chooses {}.".format(*difference))
    else:
        skipped = f" {replay.skipped:,} more could not be made again." if replay.skipped else ""
        print(f"All {replay.compared:,} decisions of {replay.step:,} steps are the same.{skipped}")
    raise typer.Exit(1 if difference else 0)
