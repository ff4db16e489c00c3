"""Shows the progress and the notes of a call into the engine."""

import logging
import sys
import time
from collections.abc import Callable

from .native import in_python_terms

Progress = bool | Callable[[str, float], object]

_QUIET_S = 2.0
_REDRAW_S = 0.25
_LOG_INTERVAL_S = 30.0
_BAR_WIDTH = 24

logger = logging.getLogger("hawkesweep")


class Listener:
    """A bar in a terminal or a notebook, an occasional line in a log, and nothing for brief work.

    `shown` may instead be False, or a function of the stage and the share of it that is done.
    """

    def __init__(self, shown: Progress) -> None:
        self._shown = shown
        self._next_s = time.monotonic() + _QUIET_S
        self._drawn = 0

    def __enter__(self) -> "Listener":
        return self

    def __exit__(self, *_: object) -> None:
        self._erase()

    def note(self, sentence: str) -> None:
        self._erase()
        logger.warning("note: %s", in_python_terms(sentence))

    def progress(self, stage: str, share: float) -> None:
        if callable(self._shown):
            self._shown(stage, share)
        elif self._shown and sys.stderr is not None and time.monotonic() >= self._next_s:
            redraws = sys.stderr.isatty() or "ipykernel" in sys.modules
            self._next_s = time.monotonic() + (_REDRAW_S if redraws else _LOG_INTERVAL_S)
            line = f"{stage} [{'#' * round(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:.0%}"
            sys.stderr.write(f"\r{line:{self._drawn}}" if redraws else f"{line}\n")
            sys.stderr.flush()
            self._drawn = len(line) if redraws else 0

    def _erase(self) -> None:
        if self._drawn:
            sys.stderr.write(f"\r{'':{self._drawn}}\r")
            self._drawn = 0
