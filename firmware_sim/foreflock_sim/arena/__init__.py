"""The arena keeps a world's clock, and serves that world to controllers and operators."""
