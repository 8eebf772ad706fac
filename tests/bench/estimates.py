"""The estimate of z beside the exact count, with sampling forced."""
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import MIB, best, run, say, shell, table

SAMPLED = "kkz --measure --estimate --algorithm=estimate --json -q"
TRIALS = 6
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


def large_tar(scratch: Path) -> None:
    tar, report = scratch / "system.tar", scratch / "measures"
    shell(f"{{ tar -c --sort=name /usr/include /usr/bin /usr/share /usr/lib 2>/dev/null || :; }} | head -c {TAR_SIZE} >'{tar}'")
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
