"""One huge file, or many texts, on a Dask cluster. Workers read and write their own ranges, and each task takes one thread.

Without a `client`, each function starts a worker process for each core. `storage_options` are fsspec's."""
from __future__ import annotations

import bisect
import contextlib
import itertools
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, NamedTuple, TypeAlias, TypeVar, cast

import distributed

from . import _kkz
from ._file import KKZFile
from ._jobs import make_job, whole_number
from ._measures import Comparing, Measures, count_pairs, distances_by, texts_of
from ._shared_files import Place, building, check_unchanged, copy_in_place, copy_range, fetching, join, whole_or_absent

__all__ = ["compress", "decompress", "distances", "measure"]

Url: TypeAlias = "str | os.PathLike[str]"
Result = TypeVar("Result")

WINDOW = 1 << 29
TASK_MEMORY = 1 << 30
MEMORY_PER_BYTE, MEMORY_BESIDES = 24, 32 << 20  # of a block that is measured
LEAD = 1 << 14  # bytes in which two parses mostly fall into step


@contextlib.contextmanager
def connected(client: Any) -> Iterator[Any]:
    if client is not None:
        yield client
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with distributed.LocalCluster(n_workers=cores, threads_per_worker=1, dashboard_address=None,  # type: ignore[no-untyped-call]
                                  memory_limit=0) as own, distributed.Client(own) as made:  # type: ignore[no-untyped-call]
        yield made


def run_all(client: Any, task: Callable[..., Result], calls: Iterable[tuple[object, ...]]) -> list[Result]:
    """The arguments are wrapped, since Dask would look into a tuple for tasks."""
    futures = [client.submit(Call(task, arguments), key=f"kkz-{task.__name__}-{os.urandom(12).hex()}") for arguments in calls]
    try:
        return cast("list[Result]", client.gather(futures))
    finally:
        client.cancel(futures)


class Call:
    def __init__(self, task: Callable[..., object], arguments: tuple[object, ...]) -> None:
        self.task, self.arguments = task, arguments

    def __call__(self) -> object:
        return self.task(*self.arguments)


def compress_window(source: Place, start: int, end: int, part: Place, keywords: dict[str, Any]) -> None:
    with source.open() as original, whole_or_absent(part) as file, KKZFile(file, "w", threads=1, **keywords) as archive:
        copy_range(original, start, end, cast(IO[bytes], archive))


def compress(source: Url, target: Url, *, client: Any = None, level: int | None = None, window: int | None = None,
             overwrite: bool = False, storage_options: dict[str, Any] | None = None) -> None:
    """Makes one archive, with a frame for each window."""
    original, keywords = Place.of(source, storage_options), {"level": level, "window": window}
    _kkz.Encoder(make_job(level=level, window=window))  # refuses bad ones at once
    with building(Place.of(target, storage_options), original, overwrite) as folder, connected(client) as own:
        size, step = original.size(), window or WINDOW
        parts = {start: folder.below(str(start)) for start in range(0, max(size, 1), step)}
        run_all(own, compress_window, [(original, start, min(start + step, size), part, keywords)
                                       for start, part in parts.items()])
        run_all(own, join, [([*parts.values()], folder.below("whole"))])


def decompress_window(source: Place, start: int, end: int, target: Place, in_place: bool) -> None:
    with source.open() as archive, KKZFile(archive, threads=1) as original:
        original.seek(0, os.SEEK_END)  # so that it reads by the index
        if in_place:
            with target.open("r+b") as file:
                copy_in_place(cast(IO[bytes], original), start, end, file)
        else:
            with whole_or_absent(target) as file:
                copy_range(cast(IO[bytes], original), start, end, file)


def list_windows(source: Place) -> list[int]:
    """Where each begins, and the last ends."""
    sizes: Counter[int] = Counter()
    with fetching(source) as fetch:
        _kkz.list_windows(make_job(), fetch, source.size(), lambda window, size: sizes.update({window: size}))
    return [0, *itertools.accumulate(sizes.values())]


def decompress(source: Url, target: Url, *, client: Any = None, overwrite: bool = False,
               storage_options: dict[str, Any] | None = None) -> None:
    """Restores any archive that is no patch, with a task for each window."""
    archive = Place.of(source, storage_options)
    with building(Place.of(target, storage_options), archive, overwrite) as folder, connected(client) as own:
        whole, (bounds,) = folder.below("whole"), run_all(own, list_windows, [(archive,)])
        parts = [whole if whole.is_local else folder.below(str(start)) for start in bounds[:-1]]
        if whole.is_local:
            whole.open("xb").close()
        run_all(own, decompress_window, [(archive, *ends, part, whole.is_local)
                                         for ends, part in zip(itertools.pairwise(bounds), parts)])
        if not whole.is_local:
            run_all(own, join, [(parts, whole)])


class Stretch(NamedTuple):
    """The phrases of a parse that begins at some byte, as if one began there."""
    early: list[int]  # where the first ones begin
    phrases: int  # that begin before the stretch's end
    late: list[int]  # where the next few begin, and the last of those ends
    new_bytes: int
    seconds_sort: float


def parse_stretch(source: Place, start: int, end: int, memory_limit: int) -> Stretch:
    job = make_job(threads=1, memory_limit=memory_limit)
    with fetching(source) as fetch:
        (measures, _), pairs = _kkz.measure_source(job, fetch, source.size(), start, end + LEAD, True)
    lengths = memoryview(pairs).cast("Q")[1::2].tolist()
    starts = [*itertools.accumulate((length or 1 for length in lengths), initial=start)]
    inside = bisect.bisect_left(starts, end)
    return Stretch(starts[:min(bisect.bisect_left(starts, start + LEAD), inside)], inside, starts[inside:],
                   lengths[:inside].count(0), measures[4])


def measure(source: Url, *, client: Any = None, memory_limit: int | None = None, block_size: int | None = None,
            storage_options: dict[str, Any] | None = None) -> Measures:
    """The exact z of a file's bytes. Each task has a block, of what fits in its `memory_limit` or less, and reads all before it.

    Two parses that meet once agree from there on. A block whose own does not soon meet the true one is parsed again."""
    text, limit = Place.of(source, storage_options), whole_number("memory_limit", memory_limit, 2 * MEMORY_BESIDES) or TASK_MEMORY
    stamp, n, started = text.stamp(), text.size(), time.perf_counter()
    step = min((limit - MEMORY_BESIDES) // MEMORY_PER_BYTE, whole_number("block_size", block_size) or n + 1)
    blocks = [(start, min(start + step, n)) for start in range(0, n, step)]
    with connected(client) as own:
        stretches = run_all(own, parse_stretch, [(text, *block, limit) for block in reversed(blocks)])[::-1]  # the longest first
        z, known = 0, [0]  # the true starts from the phrase z on
        for (_, end), stretch in zip(blocks, stretches):
            if known[0] >= end:
                continue
            if not set(known) & set(stretch.early):
                stretch, = run_all(own, parse_stretch, [(text, known[0], end, limit)])
            met = min(set(known) & set(stretch.early))
            z, known = z + known.index(met) + stretch.phrases - stretch.early.index(met), stretch.late
    check_unchanged(text, stamp)
    sorting = sum(stretch.seconds_sort for stretch in stretches)
    return Measures(os.fspath(source), n, sum(stretch.new_bytes for stretch in stretches), z, n / z if z else None, "blocks",
                    sorting, time.perf_counter() - started)


def count_rows(sources: list[Place], rows: range, keywords: Comparing) -> list[list[int]]:
    return count_pairs(*texts_of((source.system.cat_file(source.path) for source in sources), keywords, 1), rows, keywords)


def distances(sources: Iterable[Url], *, client: Any = None, fasta: bool = False, unpack: bool = False, overlap: bool = True,
              both_strands: bool = False, storage_options: dict[str, Any] | None = None) -> list[list[float]]:
    """As `kkz.distances`, of files. Each task holds them all, and has a share of the rows."""
    files = [Place.of(source, storage_options) for source in sources]
    keywords = Comparing(fasta=fasta, unpack=unpack, overlap=overlap, both_strands=both_strands, threads=1)
    stamps = [file.stamp() for file in files]
    with connected(client) as own:
        step = len(files) // max(sum(own.nthreads().values()), 1) + 1
        shares = run_all(own, count_rows, [(files, range(len(files))[first:first + step], keywords)
                                           for first in range(0, len(files), step)])
    for file, stamp in zip(files, stamps):
        check_unchanged(file, stamp)
    return distances_by([row for share in shares for row in share])
