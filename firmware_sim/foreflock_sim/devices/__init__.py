"""Joins serial devices to the arena.

A `Wire` carries one robot's messages between its arena socket and a stream of framed bytes. With a pseudo-terminal
at its end it is a simulated board for a controller to open; with a real port it is a bridge to a device.
"""
