import logging
from contextlib import closing, suppress
from typing import Annotated

import typer

from foreflock.cli.mount import MountDeg, MountM, MountMirrored, mount_of
from foreflock.cli.options import ArenaOption, Baud, Flags, KeysFile, Robot, with_flags
from foreflock.cli.unused_models import warn_of_unused_models
from foreflock.cli.worlds import refuse_on_wheels
from foreflock.control.loop import control
from foreflock.control.policies import make_policy
from foreflock.control.pool import ControllerPool, pool_demand
from foreflock.control.route import Route
from foreflock.errors import InputError
from foreflock.model.params import Brain
from foreflock.model.state import MAX_AGENTS
from foreflock.runtime.demand import require_room
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys

log = logging.getLogger(__name__)


@with_flags(Brain)
def main(
    flags: Flags,
    arena: ArenaOption = None,
    keys: KeysFile = None,
    port: Annotated[
        str | None, typer.Option("--port", "--drive", help="Drive the board on this serial port or pyserial URL.")
    ] = None,
    baud: Baud = None,
    sensor: Annotated[
        str | None,
        typer.Option(metavar="MAKE:PORT", help="See with a lidar: ld06, ld19, stl27l, rplidar or rplidar-c1."),
    ] = None,
    sensor_baud: Annotated[
        int | None, typer.Option(min=50, max=20_000_000, help="The lidar's speed. By default, its make's usual.")
    ] = None,
    mount_deg: MountDeg = None,
    mount_m: MountM = None,
    mount_mirrored: MountMirrored = False,
    robot: Robot = None,
    count: Annotated[int, typer.Option(min=1, max=MAX_AGENTS, help="Controller processes to run.")] = 1,
) -> None:
    """Run controllers, which wait for their arena or board, and end with it.

    Example: foreflock controller --count 50 --tau 5
    """
    if sensor and (not port or flags.setdefault("perception", "ring") != "ring"):
        raise InputError("--sensor needs --drive PORT, and means --perception ring")
    if not sensor and (sensor_baud or mount_mirrored):
        raise InputError("--sensor-baud and --mount-mirrored describe a lidar; name it with --sensor MAKE:PORT")
    brain = Brain.parse(flags)
    warn_of_unused_models(flags, [brain])
    if brain.profile:
        refuse_on_wheels(flags, Brain.paper_keys)
    if port and (arena or count > 1):
        raise InputError("--port drives one board, so it goes with neither --arena nor --count")
    route = Route(
        robot,
        Address.parse(arena) if arena else None,
        Keys.load(keys),
        port,
        baud,
        sensor,
        mount_of(brain.profile, mount_deg, mount_m, mount_mirrored),
        brain.profile,
        sensor_baud,
    )
    with suppress(KeyboardInterrupt):
        if count == 1:
            policy = make_policy(brain)
            link = route.open()
            log.info("ready; greeting %s", port or arena or "the arena on this machine")
            control(link, policy, robot, announce=True)
            return
        advice = "lower --count and use more machines, or simulate with `foreflock run --in-process`"
        require_room(pool_demand(brain, count), f"{count:,} controllers", advice)
        routes = [route._replace(robot=None if robot is None else robot + member) for member in range(count)]
        with closing(ControllerPool(brain, routes)) as pool:
            for member in range(count):
                pool.start(member)
            log.info("started %d controllers for %s", count, arena or "the arena on this machine")
            while pool.running:
                pool.supervise()
        raise typer.Exit(pool.worst_status)
