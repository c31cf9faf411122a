"""Outside programs that a test needs."""

import os

import pytest


def require(found, reason):
    """Skip without a program; but CI installs it, so that a skip there would hide a fault."""
    if not found:
        (pytest.fail if os.environ.get('CI') == 'true' else pytest.skip)(reason)
