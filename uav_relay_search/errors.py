"""The two failures that reach a user as one line instead of a traceback."""

import re
import sys

_UNPRINTABLE = re.compile('[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]')


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure. Exit status 2."""


class JobError(RuntimeError):
    """The input was good, but the job could not be done. Exit status 1."""


def printable(text: str) -> str:
    """Escape codes, and the bytes of a name that is not UTF-8, as U+FFFD."""
    return _UNPRINTABLE.sub('\ufffd', text)


def report_failure(program: str, error: Exception) -> int:
    """Print the error as one line, and return the exit status for it."""
    print(f'{program}: {printable(" ".join(str(error).splitlines()))}', file=sys.stderr)
    return 2 if isinstance(error, InputError) else 1
