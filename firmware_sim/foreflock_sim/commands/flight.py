"""What `run` and `arena` have in common."""

import logging
from contextlib import closing

from foreflock.cli.console import print_result, progress
from foreflock_sim.launch.run import Launch, Run
from foreflock_sim.scenario.settings import Scenario

log = logging.getLogger(__name__)


def fly(scenario: Scenario, launch: Launch, as_json: bool) -> None:
    with closing(Run(scenario, launch)) as run:
        if run.sockets:
            log.info("arena at %s, broadcasting at %s", run.sockets.address, run.sockets.broadcast_address)
        with progress("step", run.steps) as update:
            result = run.fly(lambda frame: update(frame.step, f"order {frame.measures[0]:.3f}"))
        print_result(result, as_json)  # Before closing, which takes a moment.
