"""Training on wheels. Its robots run compiled copies of the autopilot's parts, which are several times as fast."""
