"""The raw stream under a KKZFile that is written."""
from __future__ import annotations

from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from ._errors import KKZError
from ._jobs import QUICK_SIZE, bytes_of, interruptibly
from ._keywords import Writing, writing_job
from ._kkz import Encoder
from ._process import signals_held
from ._streams import write_all

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

PORTION = 1 << 20
STEPS = 16  # in a block: what is gathered is at most one, so that small blocks come out as they fill


class Archive:
    """Gathers small writes, and passes what the encoder makes of them to a file."""

    def __init__(self, compresslevel: int | None, keywords: Writing) -> None:
        job, reference_size = writing_job(compresslevel, keywords)
        self._job = job
        self._enough = min(QUICK_SIZE, (keywords.get("block_size") or QUICK_SIZE * STEPS) // STEPS,
                           (keywords.get("window") or QUICK_SIZE * STEPS) // STEPS)
        self._encoder: Encoder | None = interruptibly(job, reference_size, lambda: Encoder(job))
        self._waiting = bytearray()
        self._passed = 0

    @property
    def broken(self) -> bool:
        return self._encoder is None

    @property
    def position(self) -> int:
        return self._passed + len(self._waiting)

    def _run(self, file: IO[bytes], step: Callable[[Encoder], bytes], size: int) -> None:
        """After any exception in here some bytes may be missing, so nothing more is written."""
        if self._encoder is None:
            raise KKZError("the archive is incomplete, as an earlier write failed or was interrupted twice")
        encoder: Encoder = self._encoder
        with signals_held():
            self._encoder = None
            write_all(file, interruptibly(self._job, size, lambda: step(encoder)))
            self._encoder = encoder

    def _pass_on(self, encoder: Encoder) -> bytes:
        waiting, self._waiting = self._waiting, bytearray()
        self._passed += len(waiting)
        return encoder.write(waiting)

    def _empty(self, file: IO[bytes]) -> None:
        self._run(file, self._pass_on, len(self._waiting))

    def write(self, file: IO[bytes], data: ReadableBuffer) -> int:
        view = bytes_of(data)
        for start in range(0, len(view), PORTION):
            self._waiting += view[start:start + PORTION]
            if len(self._waiting) >= self._enough or self.broken:
                self._empty(file)
        return len(view)

    def end_frame(self, file: IO[bytes], last: bool) -> None:
        self._empty(file)
        self._run(file, Encoder.finish if last else Encoder.flush, self.position)
