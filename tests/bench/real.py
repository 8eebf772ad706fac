"""Folders of real files, each beside xz, zstd and an earlier kkz that is built from the history."""
import ctypes
import filecmp
import lzma
import os
import random
import shutil
import time
from pathlib import Path
from typing import NamedTuple

from harness import clock, mean, say, shell, table

BASELINE = "90797b9"  # kkz 1.2
XZ = "xz -9"
PEERS = ["zstd -9", "zstd -19", XZ]
TURNS = 5
MEMORY_TURNS = 15
PATIENCE = 1.0  # seconds of one command on one file, after which it is not run again


class Result(NamedTuple):
    original: int
    size: int
    packing: float
    unpacking: float
    in_memory: float  # 0 for a peer


Results = dict[str, dict[str, Result]]  # by file, and then by tool


def build_baseline(revision: str, folder: Path) -> Path:
    root = Path(__file__).resolve().parent.parent.parent
    tree = folder / shell(f"git -C '{root}' rev-parse --short '{revision}^{{commit}}'").strip()
    if not (tree / "build/libkkz.so").exists():
        say(f"building {revision}")
        shell(f"""mkdir -p '{tree}'; git -C '{root}' archive '{revision}' | tar -xC '{tree}'; cd '{tree}'
            cmake -S. -Bbuild >/dev/null; cmake --build build -j "$(nproc)" --target kkz kkz_shared >/dev/null""")
    return tree / "build/kkz"


def gather(folder: Path, scratch: Path) -> dict[str, list[Path]]:
    """The files of the folder, and of each one in it. Those that end in .xz are unpacked, and notes are left out."""
    groups: dict[str, list[Path]] = {}
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or path.name == "README.md" or not path.stat().st_size:
            continue
        name = str(path.parent.relative_to(folder.parent))
        if path.suffix == ".xz":
            unpacked = scratch / name / path.stem
            unpacked.parent.mkdir(parents=True, exist_ok=True)
            with lzma.open(path) as packed, unpacked.open("wb") as out:
                shutil.copyfileobj(packed, out)
            path = unpacked
        groups.setdefault(name, []).append(path)
    if not groups:
        raise SystemExit(f"{folder}: is no folder, or has no files")
    return groups


def fastest(commands: dict[str, str], outputs: dict[str, Path]) -> dict[str, float]:
    """The tools take turns in changing order, so that a slow spell of the machine falls on them alike."""
    times = {name: [clock(command, outputs[name])] for name, command in commands.items()}
    for turn in range(1, TURNS):
        for name, command in random.Random(turn).sample(list(commands.items()), len(commands)):
            if sum(times[name]) < PATIENCE:
                times[name].append(clock(command))
    return {name: min(seconds) for name, seconds in times.items()}


def in_memory(libraries: dict[str, ctypes.CDLL], archives: dict[str, Path], size: int) -> dict[str, float]:
    """Into a warm buffer. The process keeps to one core meanwhile, so that each library takes one thread."""
    cores, out, written = os.sched_getaffinity(0), ctypes.create_string_buffer(size), ctypes.c_size_t()
    packed = {name: archives[name].read_bytes() for name in libraries}
    times: dict[str, list[float]] = {name: [] for name in libraries}
    os.sched_setaffinity(0, [min(cores)])
    for name, library in [*libraries.items()] * MEMORY_TURNS:
        start = time.perf_counter()
        status = library.kkz_decompress(packed[name], ctypes.c_size_t(len(packed[name])), out, ctypes.c_size_t(size),
                                        ctypes.byref(written), None)
        times[name].append(time.perf_counter() - start)
        if status or written.value != size:
            raise SystemExit(f"the library of {name} does not open its archive")
    os.sched_setaffinity(0, cores)
    return {name: min(seconds) for name, seconds in times.items()}


def measure(path: Path, tools: dict[str, str], libraries: dict[str, ctypes.CDLL], scratch: Path) -> dict[str, Result]:
    say(path.name)
    archives = {name: scratch / f"archive-{number}" for number, name in enumerate(tools)}
    restored = {name: archive.with_suffix(".restored") for name, archive in archives.items()}
    packing = fastest({name: f"{tool} -c '{path}'" for name, tool in tools.items()}, archives)
    unpacking = fastest({name: f"{tool} -dc '{archives[name]}'" for name, tool in tools.items()}, restored)
    for name in tools:
        if not filecmp.cmp(path, restored[name], shallow=False):
            raise SystemExit(f"{name} does not restore {path}")
    size = path.stat().st_size
    decoding = in_memory(libraries, archives, size)
    return {name: Result(size, archives[name].stat().st_size, packing[name], unpacking[name], decoding.get(name, 0))
            for name in tools}


def summarize(results: Results, tool: str, earlier: str | None) -> list[str]:
    rows = [(row[tool], row[XZ], row[earlier or tool]) for row in results.values()]
    speeds = [own.original / own.packing for own, _, _ in rows]
    beside = [f"{mean(own.size / old.size for own, _, old in rows):.3f}",
              f"{max(own.size / old.size for own, _, old in rows):.3f}",
              f"{mean(old.packing / own.packing for own, _, old in rows):.2f}",
              f"{mean(old.unpacking / own.unpacking for own, _, old in rows):.2f}",
              f"{mean(old.in_memory / own.in_memory for own, _, old in rows):.2f}"] if earlier else [""] * 5
    return [f"`{tool}`", f"{mean(own.size / xz.size for own, xz, _ in rows):.3f}",
            f"{max(own.size / xz.size for own, xz, _ in rows):.3f}", f"{mean(speeds) / 1e6:.1f}", f"{min(speeds) / 1e6:.1f}",
            f"{mean(own.original / own.unpacking for own, _, _ in rows) / 1e6:.0f}", *beside]


def compare(folders: list[Path], levels: list[int], baseline: str, kept: Path, scratch: Path, each: bool) -> None:
    """Of a folder of folders, every second file by name is also reported apart: constants are set only on the others."""
    program = build_baseline(baseline, kept)
    old = shell(f"'{program}' -V").strip()
    earlier = {f"kkz -{level}": f"{old} -{level}" for level in levels}
    tools = {**{name: f"{name} -T1" for name in earlier}, **{f"{old} -{level}": f"'{program}' -{level} -T1" for level in levels},
             **{peer: f"{peer} -q -T1" for peer in PEERS}}
    built = {**dict.fromkeys(earlier, Path(shell("command -v kkz").strip())), **dict.fromkeys(earlier.values(), program)}
    libraries = {name: ctypes.CDLL(str(path.with_name("libkkz.so"))) for name, path in built.items()}
    sets: dict[str, Results] = {}
    everything: Results = {}
    for folder in folders:
        groups = {name: {f"{name}/{path.name}": measure(path, tools, libraries, scratch) for path in paths}
                  for name, paths in gather(folder.resolve(), scratch / "real").items()}
        everything.update(row for group in groups.values() for row in group.items())
        sets.update(groups)
        if len(groups) > 1:
            sets[f"{folder.name}, every second file"] = dict(row for group in groups.values() for row in [*group.items()][1::2])
    for name, results in {**sets, **({"All": everything} if len(sets) > 1 else {})}.items():
        table(f"{name}: {len(results)} files",
              ["", "Size over xz's", "At worst", "Compress MB/s", "At worst", "Decompress MB/s", f"Size over {old}'s",
               "At worst", "Times as fast", "To decompress", "In memory"],
              [summarize(results, tool, earlier.get(tool)) for tool in tools if results])
    if each:
        table("Each file over `xz -9`", ["", *(f"`{tool}`" for tool in tools)],
              [[file, *(f"{row[tool].size / row[XZ].size:.3f}" for tool in tools)] for file, row in everything.items()])
