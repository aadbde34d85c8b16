from typing import Annotated

import typer

from foreflock.cli.options import Flags, Json, KeysFile, Overwrite, with_flags
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys
from foreflock_sim.commands.options import Headless, Listen, Record, ScenarioFile
from foreflock_sim.scenario.robots import RobotSettings
from foreflock_sim.scenario.settings import Scenario


@with_flags(Scenario, *(RobotSettings.model_fields.keys() - set(RobotSettings.wheeled_keys)))
def main(
    flags: Flags,
    scenario: ScenarioFile = None,
    headless: Headless = False,
    on_ros: Annotated[
        bool, typer.Option("--ros", help="Give each wheeled robot scan, odom and cmd_vel on ROS 2, in real time.")
    ] = False,
    listen: Listen = "127.0.0.1:0",
    keys: KeysFile = None,
    record: Record = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run an arena, which starts its clock once every robot has a controller.

    Example: foreflock arena --agents 20 & foreflock controller --count 20
    """
    settings = Scenario.load(scenario, flags | ({"link": "ros"} if on_ros else {}))

    from foreflock_sim.commands.flight import fly
    from foreflock_sim.launch.run import Launch

    launch = Launch(
        window=not headless,
        supervised=False,
        listen=Address.parse(listen),
        keys=Keys.load(keys),
        record=record,
        overwrite=overwrite,
        stop_on_signal=True,
    )
    fly(settings, launch, as_json)
