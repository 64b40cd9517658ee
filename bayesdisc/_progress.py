"""Progress bars, and a sign of life for other long work, on standard error."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
PATIENCE, _TICK = 2.0, 0.25  # seconds
_CLEAR = "\r\x1b[K"


class _Ticker(threading.Thread):
    """Says what is being done, once it has taken a while."""

    def __init__(self, label: str) -> None:
        super().__init__(daemon=True)
        self.label, self.done, self.lock = label, threading.Event(), threading.Lock()
        self.pauses, self.written = 0, False

    def run(self) -> None:
        began, wait = time.monotonic(), PATIENCE
        while not self.done.wait(wait):
            with self.lock:
                if not self.pauses:
                    text = f"{_CLEAR}{self.label}: {time.monotonic() - began:.0f} s"
                    print(text, end="", file=sys.stderr, flush=True)
                    self.written, wait = True, _TICK

    def pause(self, change: int) -> None:
        with self.lock:
            self.pauses += change
            if self.written:
                print(_CLEAR, end="", file=sys.stderr, flush=True)
            self.written = False


_current = threading.local()


@contextmanager
def working(label: str, shown: bool = True) -> Iterator[None]:
    """The outermost of these speaks for all."""
    if getattr(_current, "ticker", None):
        yield
        return
    _current.ticker = ticker = _Ticker(label)
    if shown and sys.stderr and sys.stderr.isatty():
        ticker.start()
    try:
        yield
    finally:
        _current.ticker = None
        ticker.done.set()
        ticker.pause(1)


@contextmanager
def paused() -> Iterator[None]:
    """While something else writes to the terminal."""
    ticker = getattr(_current, "ticker", None) or _Ticker("")
    ticker.pause(1)
    try:
        yield
    finally:
        ticker.pause(-1)


@contextmanager
def saying(label: str) -> Iterator[None]:
    """For a step that the work in hand should be known by while it lasts."""
    ticker = getattr(_current, "ticker", None) or _Ticker("")
    usual, ticker.label = ticker.label, label
    try:
        yield
    finally:
        ticker.label = usual


def track(
    items: Iterable[Item], label: str, shown: bool, total: int | None = None
) -> Iterator[Item]:
    if not shown:
        yield from items
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    bar = Progress(console=console, transient=True, redirect_stdout=False, disable=not live)
    with working(label, shown=False), paused(), bar:
        yield from bar.track(items, total=total, description=label)
