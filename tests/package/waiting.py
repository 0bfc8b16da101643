"""Waiting for other threads and processes, without hanging if they fail."""

import os
import time
from contextlib import suppress

# Only a hang takes this long.
PATIENCE_S = 120


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def writer_of(pipe):
    """Opens a named pipe for writing, once the run under test has opened it for reading."""

    def try_to_open():
        with suppress(OSError):
            return os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)

    descriptor = wait_for(try_to_open)
    os.set_blocking(descriptor, True)
    return os.fdopen(descriptor, "wb", buffering=0)
