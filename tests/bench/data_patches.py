"""Patches of data beside zstd's, an earlier kkz's, and an archive with no reference; and of packed releases."""
import filecmp
import gzip
import random
import re
import struct
from pathlib import Path
from typing import Iterator

from harness import best, mean, say, shell, table

Pair = tuple[str, bytes, bytes]


def changed_field(line: bytes, dice: random.Random) -> bytes:
    """The last number of the line grows a little."""
    return re.sub(rb"\d{1,9}(?=\D*$)", lambda found: b"%d" % (int(found[0]) + dice.randint(1, 9)), line, count=1)


def edits_of(path: Path) -> Iterator[Pair]:
    dice = random.Random(1)
    whole = path.read_bytes()
    lines = whole.splitlines(keepends=True)
    fewer = b"".join(line for line in lines if dice.random() < 0.9)
    yield f"{path.name}, rows added", fewer, whole
    yield f"{path.name}, rows removed", whole, fewer
    yield f"{path.name}, reordered", whole, b"".join(dice.sample(lines, len(lines)))
    yield f"{path.name}, a field changed", whole, b"".join(changed_field(line, dice) for line in lines)


def pairs_in(paths: list[Path]) -> Iterator[Pair]:
    """Files named .old and .new are pairs. With none of those, each file is edited in four ways."""
    olds = [path for path in paths if path.suffix == ".old"]
    for path in olds:
        yield path.stem, path.read_bytes(), path.with_suffix(".new").read_bytes()
    for path in [] if olds else paths:
        yield from edits_of(path)


def measure(old: bytes, new: bytes, scratch: Path, level: int = 6, program: str = "kkz") -> tuple[int, float]:
    """The size of the patch, and its seconds."""
    (scratch / "old").write_bytes(old)
    (scratch / "new").write_bytes(new)
    seconds = best(f"{program} -{level} -T1 -c --patch-from={scratch}/old {scratch}/new", scratch / "patch", patience=1).seconds
    shell(f"kkz -dc --patch-from={scratch}/old {scratch}/patch >{scratch}/out")
    if not filecmp.cmp(scratch / "new", scratch / "out", shallow=False):
        raise SystemExit("kkz does not restore a patched file")
    return (scratch / "patch").stat().st_size, seconds


def compare(title: str, paths: list[Path], earlier: Path, scratch: Path) -> None:
    rows, sizes, speeds = [], [], []
    for name, old, new in pairs_in(paths):
        say(name)
        old_size, old_seconds = measure(old, new, scratch, program=f"'{earlier}'")
        size, seconds = measure(old, new, scratch)
        sizes.append(size / old_size)
        speeds.append(old_seconds / seconds)
        both = sum(best(f"kkz -T1 -c {scratch}/{side}", scratch / "alone", patience=1).seconds for side in ("old", "new"))
        peer = int(shell(f"zstd -19 -qqc --patch-from={scratch}/old {scratch}/new | wc -c"))
        rows.append([name, f"{size:,}", f"{peer:,}", f"{size / peer:.3f}", f"{(scratch / 'alone').stat().st_size:,}",
                     f"{seconds / both:.2f}", f"{sizes[-1]:.3f}", f"{speeds[-1]:.2f}"])
    table(f"{title}: patches", ["", "kkz", "`zstd -19`", "Over that", "With no reference", "Time over compressing both",
                                "Size over the earlier kkz's", "Times as fast"],
          [*rows, ["Mean", *[""] * 5, f"{mean(sizes):.3f}", f"{mean(speeds):.2f}"]])


def packed_releases(folder: Path, scratch: Path) -> None:
    rows = []
    for name, old, new in pairs_in(sorted(folder.iterdir())):
        packed = measure(old, new, scratch, 7)[0]
        plain = measure(gzip.decompress(old), gzip.decompress(new), scratch, 7)[0]
        rows.append([name, f"{len(new):,}", f"{packed:,}", f"{plain:,}", f"{packed / plain:.3f}"])
    table("Patches of packed releases, at level 7", ["", "Bytes", "Between them", "Between their tars", "Over that"], rows)


def scaling(scratch: Path) -> None:
    """Records whose every time moves, and lines that each gain a column."""
    def shifted(count: int) -> list[bytes]:
        keys = random.Random(1).choices(range(1 << 52), k=count)
        return [b"".join(struct.pack("<QI", key * 4093, 60 * i + shift) for i, key in enumerate(keys)) for shift in (0, 31557600)]

    def widened(count: int) -> list[bytes]:
        keys = random.Random(1).choices(range(1 << 52), k=count // 3)
        return [b"".join(b"%x,%d%s\n" % (key, key * key % 999999937 ** 2, more[key % 2]) for key in keys)
                for more in ([b"", b""], [b",Y", b",N"])]

    rows = []
    for make in (shifted, widened):
        small, large = (measure(*make(count), scratch) for count in (160000, 1600000))
        rows.append([make.__name__, *(f"{size:,}; {seconds:.2f}" for size, seconds in (small, large)),
                     f"{large[1] / small[1]:.1f}"])
    table("Patches of ten times the size", ["", "Bytes and seconds for 2 MB", "For 20 MB", "Times as long"], rows)
