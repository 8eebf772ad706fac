"""Sizes alone, quickly: files side by side, and the peers' sizes kept from run to run."""
import functools
import hashlib
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import mean, say, shell, table

XZ = "xz -9 -T1"
ZSTD = "zstd -19"
NONE = "--filter=none"
MARGIN = 1.01  # what counts as larger than another of kkz's own archives, beyond SLACK bytes
SLACK = 100


@functools.cache
def version_of(tool: str) -> str:
    return shell(f"{tool} -V").splitlines()[0]


def packed(command: str, path: Path) -> bytes:
    return subprocess.run([*command.split(), "-c", path], check=True, stdout=subprocess.PIPE).stdout


def peer_size(command: str, path: Path, kept: Path) -> int:
    """Kept under the tool's version, its options and the file's content."""
    key = json.dumps([version_of(command.split()[0]), command]).encode() + path.read_bytes()
    entry = kept / hashlib.sha256(key).hexdigest()
    if not entry.exists():
        draft = entry.with_suffix(f".{os.getpid()}-{id(path)}")
        draft.write_text(str(len(packed(command, path))))
        draft.rename(entry)
    return int(entry.read_text())


def own_size(options: str, path: Path) -> int:
    archive = packed(f"kkz -T1 {options}", path)
    if subprocess.run(["kkz", "-T1", "-d"], input=archive, stdout=subprocess.PIPE).stdout != path.read_bytes():
        raise SystemExit(f"kkz {options} does not restore {path}")
    return len(archive)


def measure(paths: list[Path], options: list[str], kept: Path) -> dict[str, dict[str, int]]:
    """For each file, the size by each peer and by kkz with each of the options."""
    def one(path: Path) -> dict[str, int]:
        say(path.name)
        return {**{peer: peer_size(peer, path, kept) for peer in (XZ, ZSTD)}, **{row: own_size(row, path) for row in options}}

    kept.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return dict(zip((path.name for path in paths), pool.map(one, paths)))


def worst(ratios: dict[str, float]) -> str:
    name = max(ratios, key=lambda file: ratios[file])
    return f"{ratios[name]:.3f}, {name}"


def level_row(sizes: dict[str, dict[str, int]], level: int, lower: list[int]) -> list[object]:
    own, plain = f"-{level}", f"-{level} {NONE}"

    def over(other: str) -> dict[str, float]:
        return {file: row[own] / row[other] for file, row in sizes.items()}

    return [level, f"{mean(over(XZ).values()):.3f}", worst(over(XZ)), sum(ratio > 1 for ratio in over(XZ).values()),
            f"{mean(over(ZSTD).values()):.3f}", f"{mean(over(plain).values()):.3f}", f"{max(over(plain).values()):.3f}",
            sum(row[own] > row[plain] * MARGIN for row in sizes.values()),
            sum(any(row[own] > row[f"-{below}"] * MARGIN + SLACK for below in lower) for row in sizes.values())]


def compare(title: str, paths: list[Path], levels: list[int], kept: Path, each: bool) -> None:
    options = [f"-{level}{more}" for level in levels for more in ("", f" {NONE}")]
    sizes = measure(paths, options, kept)
    table(f"{title}: {len(paths)} files, {sum(path.stat().st_size for path in paths) / 1e6:.0f} MB",
          ["Level", "Over `xz -9`", "Worst file", "Larger than xz", "Over `zstd -19`", f"Over `{NONE}`", "At worst",
           "Over 1% larger than that", "Than a lower level"],
          [level_row(sizes, level, levels[:i]) for i, level in enumerate(levels)], 0)
    if each:
        table(f"{title}: each file over `xz -9`", ["", "`xz -9`, KB", *(f"`{name}`" for name in (ZSTD, *options))],
              [[file, f"{row[XZ] / 1e3:,.1f}", *(f"{row[name] / row[XZ]:.3f}" for name in (ZSTD, *options))]
               for file, row in sizes.items()])
