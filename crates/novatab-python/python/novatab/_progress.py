"""A progress bar for terminals and notebooks."""

from __future__ import annotations

import sys
import time
from collections.abc import Mapping
from typing import Any

QUIET_START_S = 0.5


class Bar:
    """Shows bytes done on stderr once work has taken a while, if a person is there to see it."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        quiet = keywords.get("quiet", False)
        is_seen = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._shown_from = time.monotonic() + QUIET_START_S if is_seen and not quiet else float("inf")
        self._bar: Any = None

    def __enter__(self) -> Bar:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def show(self, done: int, total: int | None) -> None:
        if time.monotonic() < self._shown_from:
            return
        if self._bar is None or self._bar.total != total:
            # The text bar, since the one for notebooks needs widgets that few have installed.
            from tqdm import tqdm

            self._close()
            self._bar = tqdm(
                desc="novatab", initial=done, total=total, unit="B", unit_scale=True, miniters=0, leave=False
            )
        self._bar.update(done - self._bar.n)

    def _close(self) -> None:
        if self._bar is not None:
            self._bar.close()
