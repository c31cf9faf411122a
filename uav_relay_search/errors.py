"""The two failures that reach a user as one line instead of a traceback."""

import sys


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure. Exit status 2."""


class JobError(RuntimeError):
    """The input was good, but the job could not be done. Exit status 1."""


def report_failure(program: str, error: Exception) -> int:
    """Print the error as one line, and return the exit status for it."""
    print(f'{program}: {" ".join(str(error).splitlines())}', file=sys.stderr)
    return 2 if isinstance(error, InputError) else 1
