"""The model's terms: moves, states and settings. Lengths are in robot radii, and times in steps."""
