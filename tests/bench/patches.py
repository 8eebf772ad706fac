"""Patches beside zstd's, xdelta3's and bsdiff's, and against a reference of 3 GiB."""
import filecmp
import random
import shutil
from pathlib import Path

from harness import MIB, best, mean, run, say, shell, table

PAIRS = ["go", "arm", "rust", "text"]
ZSTD = "zstd -19"
HUGE = 3 << 30
# What makes a patch and what applies it, on one thread.
TOOLS = {
    "kkz": ("kkz -T1 -f --patch-from={old} {new} -o {patch}", "kkz -T1 -df --patch-from={old} {patch} -o {out}"),
    ZSTD: ("zstd -19 -qqf --patch-from={old} {new} -o {patch}", "zstd -qqdf --patch-from={old} {patch} -o {out}"),
    "xdelta3 -9": ("xdelta3 -9 -S lzma -f -s {old} {new} {patch}", "xdelta3 -df -s {old} {patch} {out}"),
    "bsdiff": ("bsdiff {old} {new} {patch}", "bspatch {old} {out} {patch}"),
}


def measure(tool: str, old: Path, new: Path, scratch: Path) -> tuple[int, float, float]:
    """The size, and the seconds each way."""
    say(f"{new.name}: {tool}")
    names = {"old": f"'{old}'", "new": f"'{new}'", "patch": scratch / "patch", "out": scratch / "out"}
    making, applying = (best(command.format(**names), runs=5, patience=1.5).seconds for command in TOOLS[tool])
    if not filecmp.cmp(new, scratch / "out", shallow=False):
        raise SystemExit(f"{tool} does not restore {new}")
    return (scratch / "patch").stat().st_size, making, applying


def huge_reference(scratch: Path) -> list[list[str]]:
    old, new, patch = scratch / "old", scratch / "new", scratch / "patch"
    draw = random.Random(1)
    with old.open("wb") as out:
        for _ in range(HUGE // (64 * MIB)):
            out.write(draw.randbytes(64 * MIB))
    shutil.copy(old, new)
    with new.open("r+b") as edited:
        for _ in range(100):
            edited.seek(draw.randrange(HUGE - 50))
            edited.write(draw.randbytes(1 + draw.randrange(40)))
    rows = []
    for name, path in [("with 100 edits of up to 40 bytes", new), ("against itself", old)]:
        making = run(f"kkz -T1 -c --patch-from='{old}' '{path}'", patch)
        applying = run(f"kkz -T1 -t -M 256M --patch-from='{old}' '{patch}'")
        shell(f"kkz -dc -M 256M --patch-from='{old}' '{patch}' | cmp - '{path}'")
        rows.append([f"3 GiB of noise, {name}", f"{patch.stat().st_size:,}",
                     *(f"{cost.seconds:.1f} s, {cost.memory // MIB:,} MiB" for cost in (making, applying))])
    old.unlink()
    new.unlink()
    return rows


def compare(folder: Path, scratch: Path) -> None:
    results = {tool: [measure(tool, folder / f"{name}.old", folder / f"{name}.new", scratch) for name in PAIRS]
               for tool in TOOLS}
    table("Patches: bytes, and seconds to make and to apply", ["", *PAIRS],
          [[f"`{tool}`", *(f"{size:,}; {making:.2f}, {applying:.3f}" for size, making, applying in row)]
           for tool, row in results.items()])
    programs = mean(own[0] / peer[0] for own, peer in zip(results["kkz"][:3], results["bsdiff"]))
    print(f"\nOn the three programs, kkz's patches are {programs:.2f} times the size of bsdiff's.")
    table("Patches: a large reference", ["", "Bytes", "To make", "To apply with `-M 256M`"], huge_reference(scratch))
