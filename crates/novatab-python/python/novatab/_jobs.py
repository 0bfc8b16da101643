"""Following native work: progress, Ctrl-C, errors and warnings."""

from __future__ import annotations

import inspect
import json
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import Any, TypeAlias

from novatab import _native
from novatab._arguments import in_python_terms

# How long Ctrl-C may go unnoticed.
POLL_MS = 50

# Gets the bytes done, and the bytes in all where that is known.
Watch: TypeAlias = Callable[[int, int | None], None]


class RecordingWarning(UserWarning):
    """Something in a recording needs a look: damage, frames left undecoded, an unknown IMU type."""

    __module__ = "novatab"


def follow(job: _native.Job, watch: Watch) -> Generator[_native.Rows, None, Any]:
    """Yields a job's rows and returns its result. The job stops with the generator, or if `watch` raises."""
    try:
        while not isinstance(event := _wait(job), str):
            watch(*job.progress())
            if event is not None:
                yield event
        return json.loads(event)
    finally:
        job.stop()


def finish(
    job: _native.Job, watch: Watch = lambda *_: None, take: Callable[[_native.Rows], None] = lambda _: None
) -> Any:
    """Follows a job to its end, and gives its result."""
    events = follow(job, watch)
    try:
        while True:
            take(next(events))
    except StopIteration as end:
        return end.value
    finally:
        events.close()


def _wait(job: _native.Job) -> _native.Rows | str | None:
    try:
        return job.wait(POLL_MS)
    except (OSError, ValueError) as error:
        error.args = tuple(in_python_terms(part) if isinstance(part, str) else part for part in error.args)
        raise


def warn(messages: Iterable[str]) -> None:
    """Issues warnings, at the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == "novatab":
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(in_python_terms(message), RecordingWarning, stacklevel=level)


def judge(name: str, findings: Iterable[str], is_clean: bool, keywords: Mapping[str, Any]) -> None:
    """Warns of what was found in a recording, and fails if `strict` forbids it."""
    warn(f"{name}: {finding}" for finding in findings)
    if keywords.get("strict") and not is_clean:
        raise ValueError(f"{name}: it has damaged or undecoded frames, and strict=True; see the warnings")
