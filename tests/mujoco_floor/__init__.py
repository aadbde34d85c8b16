"""A test floor in MuJoCo. It shares no code with Foreflock's simulator, which would otherwise mark its own work."""

from .floor import Floor
from .loop import drive

__all__ = ["Floor", "drive"]
