import signal
from contextlib import closing, suppress
from typing import Annotated

import typer

from foreflock.commands.options import ArenaOption, Flags, with_flags
from foreflock.crew import Crew
from foreflock.link.address import Address
from foreflock.link.route import Route
from foreflock.loop import control
from foreflock.model import MAX_AGENTS, Brain
from foreflock.policies import make_policy


@with_flags(Brain)
def main(
    flags: Flags,
    arena: ArenaOption = None,
    robot: Annotated[
        int | None, typer.Option(min=0, max=MAX_AGENTS, help="The robot to drive, or the first. By default, any.")
    ] = None,
    count: Annotated[int, typer.Option(min=1, max=MAX_AGENTS, help="Controller processes to run.")] = 1,
) -> None:
    """Run controllers, which wait for their arena and end with it.

    Example: foreflock controller --count 50 --tau 5
    """
    brain = Brain.parse(flags)
    route = Route(robot, Address.parse(arena) if arena else None)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        if count == 1:
            policy = make_policy(brain)
            control(route.open(), policy, robot)
            return
        routes = [route._replace(robot=None if robot is None else robot + member) for member in range(count)]
        with closing(Crew(brain, routes)) as crew:
            for member in range(count):
                crew.start(member)
            while crew.running:
                crew.supervise()
        raise typer.Exit(crew.worst_status)
