"""The log, in the Cactus manner, and progress on long work."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

FIRST_PROGRESS_LINE, LATER_PROGRESS_LINES = 5.0, 60.0  # seconds
LONGEST_LOGGED_LIST = 8


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def byte_size(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def show_quantity(mean: Any, error: Any = None) -> str:
    if isinstance(mean, list):
        shown = [
            show_quantity(*pair) for pair in zip(mean[:LONGEST_LOGGED_LIST], error or [None] * len(mean), strict=False)
        ]
        return f"[{', '.join(shown + ['...'] * (len(mean) > LONGEST_LOGGED_LIST))}]"
    text = "nan" if mean is None else str(mean) if isinstance(mean, int) else f"{mean:.7g}"
    return text if error is None else f"{text} +/- {error:.2g}"


class Log:
    """Lines go to the screen, and to a file once there is one. Only one rank's log speaks."""

    def __init__(self, speaks: bool) -> None:
        self.speaks = speaks
        self.warnings_only = False
        self._path: Path | None = None
        self._unsaved: list[str] = []

    def save_in(self, path: Path) -> None:
        self._path = path
        self.record(*self._unsaved)

    def record(self, *lines: str) -> None:
        """Into the file alone. A log that cannot be written does not end the run."""
        if self._path is None:
            self._unsaved += lines
        elif self.speaks:
            with suppress(OSError), self._path.open("a", encoding="utf-8", errors="replace") as file:
                file.writelines(line + "\n" for line in lines)

    def write(self, text: str) -> None:
        if self.speaks:
            self.record(text)
            with suppress(OSError):
                print(text, flush=True)

    def info(self, thorn: str, text: str) -> None:
        if not self.warnings_only:
            self.write(f"INFO ({thorn}): {text}")

    def warning(self, thorn: str, text: str) -> None:
        self.write(f"WARNING ({thorn}): {text}")

    @contextmanager
    def progress(self, thorn: str, name: str, done: int, total: int) -> Iterator[Callable[[int], None]]:
        """Gives a function to call with the number of tasks done: a bar on a terminal, otherwise occasional lines."""
        start = time.monotonic()
        next_line, bar = start + FIRST_PROGRESS_LINE, None

        def update(count: int) -> None:
            nonlocal next_line, bar
            now = time.monotonic()
            if not (self.speaks and done < count < total) or self.warnings_only:
                return
            left = f"about {duration((now - start) * (total - count) / (count - done))} left"
            if sys.stdout.isatty():
                from rich.progress import BarColumn, Progress, TaskProgressColumn

                if bar is None:
                    bar = Progress(
                        f"{thorn}: {name}",
                        BarColumn(),
                        TaskProgressColumn(),
                        "{task.description}",
                        transient=True,
                        auto_refresh=False,
                    )
                    bar.add_task("", total=total)
                    bar.start()
                bar.update(bar.task_ids[0], completed=count, description=left, refresh=True)
            elif now >= next_line:
                self.info(thorn, f"{name}: {count / total:.0%} done, {left}")
                next_line = now + min(now - start, LATER_PROGRESS_LINES)

        try:
            yield update
        finally:
            if bar is not None:
                bar.stop()


@contextmanager
def library_messages_in(log: Log) -> Iterator[None]:
    """Plain functions speak through the logger "blackthorn", from whichever rank has something to say."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            (log if log.speaks else Log(True)).info("Cactus", record.getMessage())

    logger, handler = logging.getLogger("blackthorn"), Handler()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
