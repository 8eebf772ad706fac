"""What keeps an archive whole through signals, forks and the end of the process."""
from __future__ import annotations

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
import threading
import traceback
import weakref
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Protocol

from ._kkz import keeping_action

HELD = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM)


@contextlib.contextmanager
def signals_held() -> Iterator[None]:
    """Puts off a signal's handler, which may raise, until the end. The same signal again is handled at once."""
    handlers: dict[int, Callable[[int, FrameType | None], object]] = {}
    waiting: dict[int, FrameType | None] = {}
    holding = True

    def note(number: int, frame: FrameType | None) -> None:
        if holding and number not in waiting:
            waiting[number] = frame
        else:
            waiting.pop(number, None)
            handlers[number](number, frame)

    try:
        if not sys.is_finalizing() and threading.current_thread() is threading.main_thread():
            for number in HELD:
                if callable(handler := signal.getsignal(number)):
                    handlers[number] = handler
                    keeping_action(signal.signal, number, note)
        yield
    finally:
        holding = False
        for held, own in handlers.items():
            if signal.getsignal(held) is note:  # else a handler has chosen another
                keeping_action(signal.signal, held, own)
        for held, frame in list(waiting.items()):
            handlers[held](held, frame)


class Writer(Protocol):
    def _write_through(self) -> None:
        """Makes the file whole, now and after each later write."""

    def _leave_to_parent(self) -> None:
        """In a forked child: closing must not write the parent's bytes again."""


class OpenWriters:
    """The files that are being written. The collector may close the objects of a cycle in any order, so what must be
    closed after a writer, or a wrapper of it, is held here and never lies in one."""

    def __init__(self) -> None:
        self._entries: dict[int, tuple[weakref.ref[Writer], list[object]]] = {}
        self._wrappers: weakref.WeakSet[io.TextIOWrapper] = weakref.WeakSet()
        atexit.register(self._at_exit)
        os.register_at_fork(before=self._before_fork, after_in_child=self._in_child)

    def add(self, writer: Writer, held: object) -> None:
        self._entries[id(writer)] = (weakref.ref(writer), [held])

    def add_wrapper(self, writer: Writer, wrapper: io.TextIOWrapper) -> None:
        self._entries[id(writer)][1].append(writer)
        self._wrappers.add(wrapper)

    def remove(self, writer: Writer) -> None:
        self._entries.pop(id(writer), None)

    def _writers(self) -> list[Writer]:
        return [writer for reference, _ in list(self._entries.values()) if (writer := reference()) is not None]

    def _at_exit(self) -> None:
        """Later exit handlers may still write, so nothing is closed."""
        for writer in self._writers():
            try:
                flush_wrappers(writer)
                writer._write_through()
            except Exception:
                traceback.print_exc()

    def _before_fork(self) -> None:
        for wrapper in list(self._wrappers):
            with contextlib.suppress(ValueError):  # it is closed or detached
                wrapper.flush()

    def _in_child(self) -> None:
        for writer in self._writers():
            writer._leave_to_parent()


def flush_wrappers(file: object) -> None:
    """Of any buffered or text file that the program has put around this one."""
    for holder in gc.get_referrers(file):
        if isinstance(holder, (io.TextIOWrapper, io.BufferedWriter)) and not holder.closed:
            flush_wrappers(holder)
            holder.flush()
            if isinstance(holder, io.TextIOWrapper):
                holder.reconfigure(write_through=True)


open_writers = OpenWriters()
