"""The estimate of z beside the exact count, with sampling forced."""
import json
import os
import random
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from harness import MIB, best, run, make_system_tar, say, shell, table

SAMPLED = "kkz --measure --estimate --algorithm=estimate --json -q"
TRIALS = 6
SWEPT_LENGTHS = [4, 16, 64, 256, 512, 1024, 2048, 4096, 8192, 1 << 14, 1 << 16, 1 << 18, 1 << 20, 1 << 22]
SWEPT_SEEDS = 10
SWEPT_SIZE = 9 * MIB
TAR_SIZE = 600 * 10 ** 6
HUGE = 10 ** 10
WORDS = ["runs", "counters", "fibonacci", "thue-morse", "noise"]


def trials_of(path: Path) -> tuple[int, list[dict]]:
    say(f"{path.name}: estimates")
    exact = json.loads(shell(f"kkz --measure --json -q -T1 '{path}'"))["z"]
    return exact, [json.loads(shell(f"{SAMPLED} -T1 --seed={seed} '{path}'")) for seed in range(TRIALS)]


def accuracy(title: str, paths: list[Path]) -> None:
    """The first trial has the default seed."""
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(trials_of, paths))
    rows, held = [], 0
    for path, (z, trials) in zip(paths, results):
        first = trials[0]
        holds = sum(trial["z_low"] <= z <= trial["z_high"] for trial in trials)
        held += holds
        rows.append([path.name, f"{first['n'] / z:,.1f}", f"{first['z'] / z - 1:+.2%}",
                     f"{max(abs(trial['z'] / z - 1) for trial in trials):.2%}",
                     f"{first['z_low'] / z - 1:+.1%} to {first['z_high'] / z - 1:+.1%}", f"{holds} of {TRIALS}"])
    table(f"{title}: the interval holds z in {held} of {TRIALS * len(paths)} trials",
          ["", "n/z", "Error", "The worst of the trials", "Interval", "Holds z"], rows)


def words(scratch: Path) -> None:
    for word in WORDS:
        shell(f"kkz-sample {word} {16 * MIB} >'{scratch / word}'")
    (scratch / "zeros").write_bytes(bytes(16 * MIB))
    (scratch / "period").write_bytes(b"abcabde" * (2 * MIB))
    accuracy("Generated texts", [scratch / word for word in [*WORDS, "zeros", "period"]])


def pieces(chance: random.Random, length: int, size: int) -> bytes:
    """Four pieces of noise in random order. A phrase takes about seven."""
    choices = [chance.randbytes(max(length // 7, 1)) for _ in range(4)]
    return b"".join(chance.choices(choices, k=size // len(choices[0])))


def runs(chance: random.Random, length: int, size: int) -> bytes:
    """Runs of two values in random order. A phrase takes about fifteen."""
    each = max(length // 15, 1)
    return b"".join(chance.choices([b"0" * each, b"1" * each], k=size // each))


def padded(chance: random.Random, length: int, size: int) -> bytes:
    """Counters, each after some spaces. Each makes about two phrases."""
    return b"".join(b" " * chance.randint(0, 4 * length) + b"%d\n" % i for i in range(size // (2 * length + 6)))


def copies(chance: random.Random, length: int, size: int) -> bytes:
    """Stretches of one length from anywhere earlier, after a little noise."""
    text = bytearray(chance.randbytes(min(length, 256)))
    while len(text) < size:
        start = chance.randrange(len(text))
        text += text[start:start + length] + chance.randbytes(1)
    return bytes(text)


def phrase_lengths(scratch: Path) -> None:
    """Each run has a text and a seed of its own."""
    def trial(maker: Callable[[random.Random, int, int], bytes], length: int, seed: int) -> tuple[int, dict]:
        path = scratch / f"{maker.__name__}-{length}-{seed}"
        path.write_bytes(maker(random.Random(path.name), length, max(SWEPT_SIZE, 16 * length)))
        exact = json.loads(shell(f"kkz --measure --json -q -T1 '{path}'"))["z"]
        found = json.loads(shell(f"{SAMPLED} -T1 --seed={seed} '{path}'"))
        path.unlink()
        return exact, found

    rows = []
    for length in SWEPT_LENGTHS:
        say(f"phrases of {length} bytes")
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            results = [done.result() for done in [pool.submit(trial, maker, length, seed)
                                                  for maker in (pieces, runs, padded, copies) for seed in range(SWEPT_SEEDS)]]
        rows.append([f"{length:,}", f"{median(found['n'] / z for z, found in results):,.0f}",
                     f"{sum(found['z_low'] <= z <= found['z_high'] for z, found in results)} of {len(results)}",
                     f"{median(abs(found['z'] / z - 1) for z, found in results):.1%}",
                     f"{median(found['z_low'] / z - 1 for z, found in results):+.0%} to "
                     f"{median(found['z_high'] / z - 1 for z, found in results):+.0%}"])
    table("Generated texts by the length of their phrases; medians", ["Length", "n/z", "Holds z", "Error", "Interval"], rows, 0)


def large_tar(scratch: Path) -> None:
    tar, report = scratch / "system.tar", scratch / "measures"
    make_system_tar(tar, TAR_SIZE)
    rows = []
    for name, command in [("Exact", "kkz --measure --json -T1"), ("Estimate", f"{SAMPLED} -T1"), ("`-T2`", f"{SAMPLED} -T2")]:
        cost = best(f"{command} '{tar}'", report, patience=30)
        found = json.loads(report.read_text())
        rows.append([name, f"{found['z']:,}", f"{found.get('z_low', found['z']):,} to {found.get('z_high', found['z']):,}",
                     f"{cost.seconds:.1f}", cost.memory // MIB])
    table(f"A tar of {tar.stat().st_size // 10 ** 6} MB of this system's files", ["", "z", "Interval", "Seconds", "MiB"], rows)
    tar.unlink()


def huge(paths: list[Path], scratch: Path) -> None:
    """The files again and again, each time with their bytes renamed."""
    path, report = scratch / "huge", scratch / "measures"
    with path.open("wb") as out:
        for turn in range(HUGE):
            if out.tell() >= HUGE:
                break
            names = bytes((byte + turn // len(paths)) % 256 for byte in range(256))
            out.write(paths[turn % len(paths)].read_bytes().translate(names)[:HUGE - out.tell()])
    cost = run(f"kkz --measure --estimate --json -M 256M '{path}'", report)
    found = json.loads(report.read_text())
    table("An estimate of 10 GB within 256 MiB", ["z", "Interval", "Seconds", "MiB"],
          [[f"{found['z']:,}", f"{found['z_low']:,} to {found['z_high']:,}", f"{cost.seconds:.0f}", cost.memory // MIB]], 0)
    path.unlink()
