"""Training, with PyTorch: imitation of the search, then fine-tuning in closed loop."""
