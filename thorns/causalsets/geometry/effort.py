"""Long work on an interval tells how far it has come, and lets a run stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from blackthorn.log import FIRST_PROGRESS_LINE, LATER_PROGRESS_LINES, WORK_CLOCK, CallProgress
from blackthorn.parallel.repeats import repeated
from blackthorn.parallel.stopping import heed_stop

USUAL_BATCHES = 100  # of pairs that such work tests, one after another
_log: ContextVar[Callable[[str], None] | None] = ContextVar("log", default=None)
_effort: ContextVar["Effort | None"] = ContextVar("effort", default=None)


class Effort:
    """One piece of work, which keeps its `state` up to date."""

    def __init__(self, name: str, show: Callable[[str], None]) -> None:
        self.state, self._name, self._show, self._pairs = "", name, show, 0
        self._start = WORK_CLOCK.now()
        self._next_line = self._start + FIRST_PROGRESS_LINE

    def add(self, pairs: int) -> None:
        self._pairs, now = self._pairs + pairs, WORK_CLOCK.now()
        if now >= self._next_line:
            self._show(f"{self._name}: {self.state}{', ' * bool(self.state)}{self._pairs:,} pairs tested")
            self._next_line = now + min(now - self._start, LATER_PROGRESS_LINES)


@contextmanager
def effort(name: str) -> Iterator[Effort]:
    with CallProgress(name, 1) as progress, repeated(USUAL_BATCHES):
        token = _effort.set(current := Effort(name, _log.get() or progress.show))
        try:
            yield current
        finally:
            _effort.reset(token)


@contextmanager
def in_run(log: Callable[[str], None]) -> Iterator[None]:
    """Progress goes to a run's `log`, and the run may stop at any test of pairs."""
    token = _log.set(log)
    try:
        yield
    finally:
        _log.reset(token)


def note_tested(pairs: int) -> None:
    if current := _effort.get():
        current.add(pairs)
    if _log.get():
        heed_stop("while the interval was prepared")
