"""What `run` and `arena` have in common."""

import logging
from contextlib import ExitStack, closing

from foreflock.cli.compiling import showing_compilation
from foreflock.cli.console import print_result, progress
from foreflock_sim.launch.run import Launch, Run
from foreflock_sim.scenario.settings import Scenario

log = logging.getLogger(__name__)


def fly(scenario: Scenario, launch: Launch, as_json: bool) -> None:
    with ExitStack() as display:
        display.enter_context(showing_compilation())
        with closing(Run(scenario, launch)) as run:
            if run.sockets:
                log.info("arena at %s, broadcasting at %s", run.sockets.address, run.sockets.broadcast_address)

            def show_steps() -> None:
                display.close()
                update = display.enter_context(progress("step", run.steps))
                run.listeners.append(lambda frame: update(frame.step, f"order {frame.measures[0]:.3f}"))

            result = run.fly(on_start=show_steps)
            display.close()
            print_result(result, as_json)  # Before closing the run, which takes a moment.
    run.failures.raise_if_any()
