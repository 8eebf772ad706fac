"""kkz beside its peers: size, both times and peak memory, with every round trip checked."""
import filecmp
import os
from typing import NamedTuple

from harness import MIB, Cost, best, clock, decoding_seconds, mean, run, say, table

ZSTD = "zstd -19"
ZSTD_FAST = "zstd -9"
ZSTD_LONG = "zstd -19 --long=31"
XZ = "xz -9"
XZ_BEST = "xz --lzma2=preset=9e,dict=256MiB"
DEFAULT = "kkz -6"
THREADED = "kkz -6 -T2"
MAIN = ["kkz -1", DEFAULT, "kkz -9", THREADED, ZSTD_FAST, ZSTD, XZ]
DECODING_RUNS = 10
LARGE = 2 * MIB


class Result(NamedTuple):
    original: int
    size: int
    packing: Cost
    unpacking: Cost
    in_memory: dict  # times as fast as each peer's library


def entrants(size):
    """The commands that compress and decompress a file of `size` bytes to standard output, by name."""
    return {
        **{f"kkz -{level}": (f"kkz -{level} -T1 -c", "kkz -T1 -dc") for level in range(1, 10)},
        THREADED: (f"{THREADED} -c", "kkz -T2 -dc"),
        **{name: (f"{name} -qc", "zstd -qdc") for name in ("zstd -3", "zstd -6", ZSTD_FAST, "zstd -12", "zstd -16", ZSTD)},
        ZSTD_LONG: (f"{ZSTD_LONG} -qc", "zstd --long=31 -qdc"),
        **{name: (f"{name} -T1 -c", "xz -T1 -dc") for name in (XZ, XZ_BEST)},
        "gzip -6": ("gzip -6 -c", "gzip -dc"),
        "brotli -9 --large_window=30": ("brotli -9 --large_window=30 -c", "brotli -dc"),
        "lrzip": ("lrzip -p1 -m40 -Q -o -", "lrzip -p1 -m40 -Q -d -o -"),
        "bzip3": (f"bzip3 -b {min(size // MIB + 1, 511)} -j 1 -c", "bzip3 -j 1 -dc"),
    }


def in_memory(path, archives, name):
    speeds = {}
    for peer in {ZSTD_FAST, ZSTD, XZ} & set(archives) if name in MAIN[:3] else ():
        own, other = decoding_seconds(path, archives[name], archives[peer])
        speeds[peer] = other / own
    return speeds


def measure_file(path, commands, scratch):
    """The decoders take turns, so that a slow spell of the machine falls on them alike."""
    archives = {name: scratch / f"archive-{i}" for i, name in enumerate(commands)}
    packing, unpacking = {}, {}
    for name, (pack, unpack) in commands.items():
        say(f"{path.name}: {name}")
        packing[name] = best(f"{pack} '{path}'", archives[name], patience=1.0)
        unpacking[name] = [run(f"{unpack} '{archives[name]}'", scratch / "restored")]
        if not filecmp.cmp(path, scratch / "restored", shallow=False):
            raise SystemExit(f"{name} does not restore {path}")
    if not filecmp.cmp(archives[DEFAULT], archives[THREADED], shallow=False):
        raise SystemExit(f"the threads change the archive of {path}")
    os.remove(scratch / "restored")
    for turn in range(DECODING_RUNS):
        for name, (_, unpack) in commands.items():
            if turn == 0 or sum(cost.seconds for cost in unpacking[name]) < 1:
                seconds = clock(f"{unpack} '{archives[name]}'")
                unpacking[name].append(unpacking[name][0]._replace(seconds=seconds))
    return {name: Result(path.stat().st_size, archives[name].stat().st_size, packing[name], min(unpacking[name]),
                         in_memory(path, archives, name)) for name in commands}


def duel(results, name, peer, files):
    """Size over the peer's, and how many times as fast each way."""
    pairs = [(results[file][name], results[file][peer]) for file in files]
    speeds = [a.in_memory.get(peer) for a, _ in pairs]
    return [f"{mean(a.size / b.size for a, b in pairs):.3f}",
            f"{max(a.size / b.size for a, b in pairs):.3f}",
            f"{mean(b.packing.seconds / a.packing.seconds for a, b in pairs):.2f}",
            f"{mean(b.unpacking.seconds / a.unpacking.seconds for a, b in pairs):.2f}",
            f"{mean(speeds):.2f}" if all(speeds) else "",
            f"{min(speeds):.2f}" if all(speeds) else ""]


def summarize(results):
    """For each entrant: the ratio, and MB/s each way."""
    return {name: (mean(r[name].original / r[name].size for r in results.values()),
                   mean(r[name].original / r[name].packing.seconds for r in results.values()) / 1e6,
                   mean(r[name].original / r[name].unpacking.seconds for r in results.values()) / 1e6)
            for name in next(iter(results.values()))}


def report_files(title, results):
    def over(r, name, peer, field):
        return f"{field(r[name]) / field(r[peer]):.2f}"

    def size(result):
        return result.size

    def speed(result):
        return 1 / result.packing.seconds

    table(f"{title}: each file",
          ["", "`xz -9`, KB", "`zstd -19` size", "`kkz -1` size", "`kkz -6` size", "`kkz -9` size",
           "`kkz -6` speed", "With `-T2`", "In memory"],
          [[file, f"{r[XZ].size / 1e3:,.0f}", *(over(r, name, XZ, size) for name in [ZSTD, *MAIN[:3]]),
            over(r, DEFAULT, ZSTD, speed), over(r, THREADED, DEFAULT, speed), f"{r[DEFAULT].in_memory[ZSTD]:.2f}"]
           for file, r in results.items()])


def report(title, results, groups):
    summary = summarize(results)
    files = list(results)
    large = {"from 2 MiB": [file for file in files if results[file][DEFAULT].original >= LARGE]}
    duels = [(MAIN[0], ZSTD_FAST, "all"), *((name, peer, "all") for name in MAIN[:3] for peer in (ZSTD, XZ)),
             (THREADED, DEFAULT, "all"), *((THREADED, DEFAULT, group) for group in large if large[group]),
             (DEFAULT, ZSTD_LONG, "all"), ("kkz -9", XZ_BEST, "all"),
             *((DEFAULT, peer, group) for group in groups for peer in (ZSTD, ZSTD_LONG, XZ))]
    table(f"{title}: head to head",
          ["", "Against", "On", "Size", "Worst size", "Compress speed", "Decompress speed", "In memory", "At worst"],
          [[f"`{name}`", f"`{peer}`", group, *duel(results, name, peer, {**groups, **large}.get(group, files))]
           for name, peer, group in duels if {name, peer} <= set(summary)], 3)
    table(f"{title}: every tool", ["", "Ratio", "Compress MB/s", "Decompress MB/s", "Compress MiB", "Decompress MiB",
                                   "zstd is both faster and smaller at"],
          [[f"`{name}`", f"{ratio:.2f}", f"{packing:.2f}", f"{unpacking:.0f}",
            max(r[name].packing.memory for r in results.values()) // MIB,
            max(r[name].unpacking.memory for r in results.values()) // MIB,
            ", ".join(peer for peer, row in summary.items() if "zstd" in peer and row[0] > ratio and row[1] > packing)]
           for name, (ratio, packing, unpacking) in summary.items()])
    if set(MAIN) <= set(summary):
        report_files(title, results)
    return summary


def compare(title, paths, scratch, names=None, groups=None):
    """`names` picks the entrants, and `groups` has the sets of files that get rows of their own."""
    def chosen(path):
        return {name: row for name, row in entrants(path.stat().st_size).items()
                if not names or name in (*names, DEFAULT, THREADED)}

    return report(title, {path.name: measure_file(path, chosen(path), scratch) for path in paths}, groups or {})
