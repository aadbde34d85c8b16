"""Drivers for spinning lidars. Each make is a class in a file of its own, listed in `MAKES`.

They are our own, because the libraries for these lidars round ranges, or raise when a stream loses a byte.
"""

from foreflock.drivers.decoder import Decoder
from foreflock.drivers.ld06 import LD06, STL27L
from foreflock.drivers.rplidar import RPLidar, RPLidarC1

MAKES: dict[str, type[Decoder]] = {
    "ld06": LD06,
    "ld19": LD06,
    "stl27l": STL27L,
    "rplidar": RPLidar,
    "rplidar-c1": RPLidarC1,
}
