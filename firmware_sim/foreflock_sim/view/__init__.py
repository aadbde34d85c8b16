"""The window. It runs in a process of its own, so the arena's clock never waits for it."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # pygame would greet on standard output.
