"""Sends the three packages' logs to standard error."""

import logging
import sys


class _StderrHandler(logging.Handler):
    """Looks `sys.stderr` up for each line, since a progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        sys.stderr.write(self.format(record) + "\n")
        sys.stderr.flush()


def log_to_stderr() -> None:
    for package in ("foreflock", "foreflock_sim", "foreflock_models"):
        logger = logging.getLogger(package)
        logger.handlers = [_StderrHandler()]
        logger.propagate = False
        logger.setLevel(logging.INFO)
