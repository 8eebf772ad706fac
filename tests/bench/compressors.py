"""kkz beside its peers: size, both times and peak memory, with every round trip checked."""
import filecmp
import os
from typing import NamedTuple

from harness import MIB, Cost, best, clock, mean, run, say, table

ZSTD = "zstd -19 --long=31"
XZ = "xz -9"
XZ_BEST = "xz --lzma2=preset=9e,dict=256MiB"
DECODING_RUNS = 10


class Result(NamedTuple):
    original: int
    size: int
    packing: Cost
    unpacking: Cost


def kkz(level, threads=1):
    name = f"kkz -{level}" + (f" -T{threads}" if threads > 1 else "")
    return name, (f"kkz -{level} -T{threads} -c", f"kkz -T{threads} -dc")


def entrants(size, quick):
    """The commands that compress and decompress a file of `size` bytes to standard output, by name."""
    def zstd(name):
        return name, (f"{name} --single-thread -qc", "zstd --long=31 -qdc")

    if quick:
        return dict([kkz(1), kkz(6), kkz(6, 2), kkz(9), zstd(ZSTD)])
    return dict([
        *(kkz(level) for level in range(1, 10)), kkz(6, 2),
        zstd("zstd -3 --long=31"), zstd("zstd -12 --long=31"), zstd(ZSTD),
        *((name, (f"{name} -T1 -c", "xz -T1 -dc")) for name in (XZ, XZ_BEST)),
        ("gzip -6", ("gzip -6 -c", "gzip -dc")),
        ("brotli -9 --large_window=30", ("brotli -9 --large_window=30 -c", "brotli -dc")),
        ("lrzip", ("lrzip -p1 -m40 -Q -o -", "lrzip -p1 -m40 -Q -d -o -")),
        ("bzip3", (f"bzip3 -b {min(size // MIB + 1, 511)} -j 1 -c", "bzip3 -j 1 -dc")),
    ])


def measure_file(path, commands, scratch):
    """The decoders take turns, so that a slow spell of the machine falls on them alike."""
    archives = {name: scratch / f"archive-{i}" for i, name in enumerate(commands)}
    packing, unpacking = {}, {}
    for name, (pack, unpack) in commands.items():
        say(f"{path.name}: {name}")
        packing[name] = best(f"{pack} '{path}'", archives[name])
        unpacking[name] = [run(f"{unpack} '{archives[name]}'", scratch / "restored")]
        if not filecmp.cmp(path, scratch / "restored", shallow=False):
            raise SystemExit(f"{name} does not restore {path}")
    if not filecmp.cmp(archives["kkz -6"], archives["kkz -6 -T2"], shallow=False):
        raise SystemExit(f"the threads change the archive of {path}")
    os.remove(scratch / "restored")
    for _ in range(DECODING_RUNS):
        for name, (_, unpack) in commands.items():
            if sum(cost.seconds for cost in unpacking[name]) < 3:
                seconds = clock(f"{unpack} '{archives[name]}'")
                unpacking[name].append(unpacking[name][0]._replace(seconds=seconds))
    return {name: Result(path.stat().st_size, archives[name].stat().st_size, packing[name],
                         min(unpacking[name])) for name in commands}


def ratios(results, name, peer, files):
    """Size over the peer's, and how many times as fast each way."""
    pairs = [(results[file][name], results[file][peer]) for file in files]
    return [f"{mean(a.size / b.size for a, b in pairs):.3f}",
            f"{max(a.size / b.size for a, b in pairs):.3f}",
            f"{mean(b.packing.seconds / a.packing.seconds for a, b in pairs):.2f}",
            f"{mean(b.unpacking.seconds / a.unpacking.seconds for a, b in pairs):.2f}"]


def summarize(results):
    """For each entrant: the ratio, and MB/s each way."""
    return {name: (mean(r[name].original / r[name].size for r in results.values()),
                   mean(r[name].original / r[name].packing.seconds for r in results.values()) / 1e6,
                   mean(r[name].original / r[name].unpacking.seconds for r in results.values()) / 1e6)
            for name in next(iter(results.values()))}


def report(results):
    summary = summarize(results)
    files = list(results)
    table("All files", ["", "Ratio", "Compress MB/s", "Decompress MB/s", "Compress MiB", "Decompress MiB"],
          [[f"`{name}`", f"{ratio:.2f}", f"{packing:.2f}", f"{unpacking:.0f}",
            max(r[name].packing.memory for r in results.values()) // MIB,
            max(r[name].unpacking.memory for r in results.values()) // MIB]
           for name, (ratio, packing, unpacking) in summary.items()])
    duels = [("kkz -1", ZSTD, files), ("kkz -6", ZSTD, files), ("kkz -6", ZSTD, files[:6]),
             ("kkz -6 -T2", "kkz -6", files), ("kkz -6", XZ, files),
             *(("kkz -6", XZ, [file]) for file in ("dna", "releases", "kernel") if file in files),
             ("kkz -9", XZ_BEST, files)]
    table("Head to head", ["", "Against", "On", "Size", "Worst file", "Compress speed", "Decompress speed"],
          [[f"`{name}`", f"`{peer}`", "all" if part is files else " to ".join(dict.fromkeys([part[0], part[-1]])),
            *ratios(results, name, peer, part)] for name, peer, part in duels if peer in summary], 3)
    for title, cell in [("Size in KB", lambda r: f"{r.size / 1e3:,.0f}"),
                        ("Seconds to compress / decompress",
                         lambda r: f"{r.packing.seconds:.1f} / {r.unpacking.seconds:.3f}")]:
        table(title, ["", *files],
              [[f"`{name}`", *(cell(results[file][name]) for file in files)] for name in summary])
    return summary


def compare(paths, scratch, quick):
    return report({path.name: measure_file(path, entrants(path.stat().st_size, quick), scratch) for path in paths})
