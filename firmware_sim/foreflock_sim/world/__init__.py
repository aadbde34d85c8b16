"""The truth: how robots move, what they sense, and the measures of their flock."""
