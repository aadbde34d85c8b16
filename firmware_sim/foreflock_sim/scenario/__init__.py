"""What a run is given: its settings, its room and its start."""
