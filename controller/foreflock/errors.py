"""The failures that reach a user as one message, with no traceback of ours."""


class InputError(ValueError):
    """A setting, file or argument is wrong. The command exits with status 2."""


class RunError(RuntimeError):
    """The input was sound, but the run or check failed. The command exits with status 1."""


class PolicyError(RunError):
    """A user's own policy raised an exception, or chose something impossible."""
