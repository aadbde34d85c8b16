"""Drivers for spinning lidars. Each make is a class in a file of its own, listed in `MAKES`."""

from foreflock.link.lidar.decoder import Decoder
from foreflock.link.lidar.ld06 import LD06
from foreflock.link.lidar.rplidar import RPLidar, RPLidarC1

MAKES: dict[str, type[Decoder]] = {"ld06": LD06, "ld19": LD06, "rplidar": RPLidar, "rplidar-c1": RPLidarC1}
