"""The flags that say where a lidar sits. Each overrides the profile's key of the same name."""

from typing import Annotated

import typer

from foreflock.drivers.binning import Mount
from foreflock.model.profile import RobotProfile

MountDeg = Annotated[float | None, typer.Option(min=-360, max=360, help="How far the lidar is turned, anticlockwise.")]
MountM = Annotated[
    tuple[float, float] | None, typer.Option(metavar="AHEAD LEFT", help="Where the lidar is, from the robot's centre.")
]
MountMirrored = Annotated[
    bool, typer.Option("--mount-mirrored", help="The lidar is upside down, which mirrors its scans.")
]


def mount_of(
    profile: RobotProfile | None, deg: float | None, place_m: tuple[float, float] | None, mirrored: bool
) -> Mount:
    usual = Mount(profile.mount_deg, *profile.mount_m, profile.mount_mirrored) if profile else Mount()
    ahead_m, left_m = place_m or (usual.ahead_m, usual.left_m)
    return Mount(usual.yaw_deg if deg is None else deg, ahead_m, left_m, mirrored or usual.mirrored)
