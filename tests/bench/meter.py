"""Exact z in little memory, a matrix of distances, and worker processes that share one file."""
import heapq
import itertools
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

from harness import MIB, best, clock, run, say, shell, table

ROOT = Path(__file__).resolve().parents[2]
PROSE_AND_CODE = 256 * 10 ** 6
GENOMES, BASES = 100, 30000
SHARED, WINDOW, BLOCK = 128 * MIB, 16 * MIB, 16 * MIB
COPIES = 8
HOSTS, CORES, PAPER_SIZES = 100, 16, (10 ** 10, 10 ** 11, 10 ** 12)
PAPER_WINDOW, PAPER_BLOCK = 512 * MIB, 128 * MIB


def prose_and_code(size: int, large: Path, scratch: Path) -> Path:
    """The large files' English, and then Linux's source, which begins with its manual."""
    kept, path = large / "linux", scratch / "prose-and-code"
    if not kept.exists():
        shell(f"""cd '{scratch}'; apt-get download -qq linux-source-6.1 >&2
            {{ dpkg-deb --fsys-tarfile linux-source*.deb | tar -xO --wildcards '*.tar.xz' --exclude='*patch*' | xz -d || :; }} |
                head -c {PROSE_AND_CODE} >linux; rm linux-source*.deb; mv linux '{kept.resolve()}'""")
    shell(f"{{ cat '{large}/english' '{kept}' || :; }} | head -c {size} >'{path}'")
    assert path.stat().st_size == size
    return path


def little_memory(large: Path, scratch: Path) -> None:
    path, report, rows = prose_and_code(PROSE_AND_CODE, large, scratch), scratch / "report", []
    for options in "-M 8G", "-M 256M":
        cost = run(f"kkz -q --measure --json {options} '{path}'", report)
        found = json.loads(report.read_text())
        rows.append([f"`{options}`", f"`{found['algorithm']}`", f"{found['z']:,}", f"{cost.seconds:.0f}", cost.memory // MIB])
    table("256 MB of prose and code", ["", "Algorithm", "z", "Seconds", "Peak MiB"], rows, 2)


def distances(scratch: Path) -> None:
    sys.path.append(str(ROOT / "tests/cli"))
    import trees
    genomes, _ = trees.evolve(GENOMES, BASES, 39)
    (scratch / "genomes").write_bytes(b"".join(b">%d\n%s\n" % each for each in enumerate(genomes)))
    (scratch / "pairs").mkdir()
    for number, (x, y) in enumerate(itertools.combinations(genomes, 2)):
        (scratch / f"pairs/{number}").write_bytes(x + y)
    joined = min(clock(f"bash -c 'cd {scratch}/pairs; exec kkz --measure *'") for _ in range(2))
    rows = [["`--measure`, of the 4,950 joined pairs in one run", f"{joined:.2f}", "1"]]
    for options in "", " --both-strands":
        seconds = best(f"kkz --distances --fasta --records{options} '{scratch}/genomes'").seconds
        rows.append([f"`--distances{options}`", f"{seconds:.2f}", f"{seconds / joined:.3f}"])
    shell(f"rm -r '{scratch}/pairs'")
    table("100 genomes of 30 KB", ["", "Seconds", "Over the pairs'"], rows)


def timed(call: Callable[..., object], *arguments: object, **keywords: object) -> float:
    start = time.perf_counter()
    call(*arguments, **keywords)
    return time.perf_counter() - start


def last_end(tasks: list[float]) -> float:
    """Each task in turn goes to the core that is free first."""
    cores = [0.0] * (HOSTS * CORES)
    for seconds in tasks:
        heapq.heapreplace(cores, cores[0] + seconds)
    return max(cores)


def on_paper(per_byte: list[float], first: float, last: float) -> None:
    """A block's task costs its own bytes, as the first does, and a scan of all before it."""
    own, scan = first / BLOCK, (last - first) / (SHARED - BLOCK)
    rows = []
    for size in PAPER_SIZES:
        windows = [last_end([rate * PAPER_WINDOW] * -(-size // PAPER_WINDOW)) for rate in per_byte]
        blocks = last_end([own * PAPER_BLOCK + scan * start for start in reversed(range(0, size, PAPER_BLOCK))])
        rows.append([f"{size // 10 ** 9:,} GB", *(f"{seconds:,.0f} s" for seconds in windows), f"{blocks / 3600:.1f} h"])
    print(f"\nNanoseconds for a byte: {per_byte[0] * 1e9:.0f} to compress, {per_byte[1] * 1e9:.1f} to decompress, "
          f"{own * 1e9:.0f} in a block, and {scan * 1e9:.0f} before it.")
    table(f"{HOSTS} hosts of {CORES} cores, on paper", ["", "Compress", "Decompress", "Exact z"], rows)


def cluster(build: Path, large: Path, scratch: Path) -> None:
    """Each time is the best of three, by turns. Decompressing is so quick that it gets several copies of the archive, joined."""
    os.environ["PYTHONPATH"] = str(build / "src/python")
    sys.path.append(os.environ["PYTHONPATH"])
    import distributed
    from kkz import cluster as shared
    path, archive, copy = prose_and_code(SHARED, large, scratch), scratch / "shared.kkz", scratch / "copy"
    truth, joined, times = json.loads(shell(f"kkz --measure --json '{path}'"))["z"], scratch / "joined.kkz", {1: [], 2: []}
    for workers in [1, 2] * 3:
        say(f"cluster: {workers} at work")
        with distributed.Client(n_workers=workers, threads_per_worker=1, dashboard_address=None, memory_limit=0) as client:
            client.run(exec, "import kkz.cluster")
            compressing = timed(shared.compress, path, archive, client=client, window=WINDOW, overwrite=True)
            joined.write_bytes(archive.read_bytes() * COPIES)
            decompressing = timed(shared.decompress, joined, copy, client=client)
            shell(f"for _ in $(seq {COPIES}); do cat '{path}'; done | cmp - '{copy}'; rm '{copy}'")
            found = shared.measure(path, client=client, block_size=BLOCK)
            assert found.z == truth
            times[workers].append([compressing, decompressing, found.seconds_factorize])
    one, two = ([*map(min, *turns)] for turns in times.values())
    table("Worker processes", ["", "Seconds on one", "On two", "Gain"],
          [[name, f"{a:.1f}", f"{b:.1f}", f"{a / b:.2f}"] for name, a, b in zip(["Compress", "Decompress", "Exact z"], one, two)])
    own = int(shell(f"kkz -c --window={WINDOW} '{path}' | wc -c"))
    print(f"\nThe archive is {archive.stat().st_size / own:.5f} of the command's.")
    on_paper([one[0] / SHARED, one[1] / SHARED / COPIES],
             *(timed(shared.parse_stretch, shared.Place.of(path, None), start, start + BLOCK, shared.TASK_MEMORY)
               for start in (0, SHARED - BLOCK)))
