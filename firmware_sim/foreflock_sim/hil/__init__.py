"""Hardware-in-the-loop scenarios: is a controller or a board fit to join the swarm?"""
