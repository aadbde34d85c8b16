"""Seeded, repeatable faults. Each is a class, listed in `AnyFault`."""

from foreflock_sim.faults.sensor import FlippedBits

AnyFault = FlippedBits
