"""The two failures that reach a user as one line instead of a traceback."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure. Exit status 2."""


class JobError(RuntimeError):
    """The input was good, but the job could not be done. Exit status 1."""
