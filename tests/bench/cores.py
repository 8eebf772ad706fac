"""What more cores give: two by the clock, and more by replaying the command's tasks."""
import os
import subprocess
import time
from pathlib import Path

import replay
from harness import MIB, clock, make_system_tar, mean, say, table

SIZE_MIN = 2 * MIB
TAR_SIZE = 300 * 10 ** 6
LEVELS = [2, 6]
TURNS = 3


def replayed(options: str, path: Path, counts: list[int], scratch: Path) -> list[float]:
    """Times as fast as one thread, for each count of cores. The output is left in the scratch folder."""
    def seconds(cores: int) -> float:
        clock(f"env KKZ_TRACE='{scratch}/trace' kkz-traced -T{cores} {options} -c '{path}'", scratch / "output")
        with (scratch / "trace").open() as lines:
            return replay.replay(replay.read_trace(lines), cores)[0]

    one = seconds(1)
    return [one / seconds(cores) for cores in counts]


def two_processes(arguments: list[str]) -> float:
    start = time.perf_counter()
    for process in [subprocess.Popen(arguments, stdout=subprocess.DEVNULL) for _ in range(2)]:
        if process.wait():
            raise SystemExit(f"{arguments}: failed")
    return time.perf_counter() - start


def speedups(level: int, path: Path, scratch: Path) -> list[float]:
    say(f"{path.name}: level {level}")
    turns = [(clock(f"kkz -{level} -T1 -c '{path}'"), clock(f"kkz -{level} -T2 -c '{path}'"),
              two_processes(["kkz", f"-{level}", "-T1", "-c", str(path)])) for _ in range(TURNS)]
    one, two, pair = map(min, zip(*turns))
    return [2 * one / pair, one / two, *replayed(f"-{level}", path, [2, 8], scratch)]


def on_files(title: str, paths: list[Path], scratch: Path) -> None:
    paths = [path for path in paths if path.stat().st_size >= SIZE_MIN]
    if not paths or len(os.sched_getaffinity(0)) < 2:
        say(f"{title}: needs two cores, and files of 2 MiB or more")
        return
    table(f"{title}: {len(paths)} files from 2 MiB, times as fast as one thread",
          ["Level", "Two processes", "Two threads", "Simulated on 2", "Simulated on 8"],
          [[level, *(f"{mean(column):.2f}" for column in zip(*(speedups(level, path, scratch) for path in paths)))]
           for level in LEVELS], 0)


def on_a_tar(scratch: Path) -> None:
    tar = scratch / "system.tar"
    make_system_tar(tar, TAR_SIZE)
    rows = [[f"Level {level}", *replayed(f"-{level}", tar, [16], scratch)] for level in [1, *LEVELS]]
    archive = (scratch / "output").rename(scratch / "system.kkz")
    rows.append([f"Decoding level {LEVELS[-1]}", *replayed("-d", archive, [16], scratch)])
    table(f"A tar of {tar.stat().st_size // 10 ** 6} MB of this system's files, times as fast as one thread",
          ["", "Simulated on 16"], [[name, f"{speedup:.1f}"] for name, speedup in rows])
    tar.unlink()
