"""Parity beside par2, and the members of a tar beside pixz. Every program may use all the cores."""
import os
import random
import shlex
import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path

from harness import MIB, best, run, say, shell, table

GUARDED_SIZE = 50 * 10 ** 6
TAR_SIZE_MIN = 500 * 10 ** 6
FOLDERS = ["/usr/include", "/usr/lib/gcc", "/usr/lib/python3", "/usr/bin", "/usr/share", "/usr/lib"]
SECTOR = 4096
TAKEN = 20


def damaged_copies(archive: bytes) -> Iterator[tuple[str, bytes]]:
    size, burst = len(archive), len(archive) // 25
    for where, start in ("start", 0), ("middle", (size - burst) // 2), ("end", size - burst):
        yield f"4% zeroed at the {where}", archive[:start] + bytes(burst) + archive[start + burst:]
    spotted = bytearray(archive)
    for sector in random.Random(1).sample(range(size // SECTOR), 100):
        spotted[sector * SECTOR:(sector + 1) * SECTOR] = bytes(SECTOR)
    yield "100 sectors zeroed", bytes(spotted)
    yield "The last 2% cut off", archive[:-size // 50]


def parity(scratch: Path) -> None:
    """Noise is stored, so its archive is as large as itself and takes little time beside the parity."""
    noise, plain, guarded, bad, fixed = (scratch / name for name in "noise plain.kkz guarded.kkz bad.kkz fixed.kkz".split())
    noise.write_bytes(random.Random(1).randbytes(GUARDED_SIZE))
    without = best(f"kkz -1c '{noise}'", plain, runs=15, patience=9)
    whole = best(f"kkz -1c --parity '{noise}'", guarded, runs=15, patience=9)
    peer = best(f"""sh -c 'rm -f "$0".*par2; par2 create -qq -r5 "$0"' '{plain}'""", patience=30)
    size = plain.stat().st_size
    peer_size = sum(path.stat().st_size for path in scratch.glob("plain.kkz*.par2"))
    table("Parity of 5% for an archive of 50 MB", ["", "Larger by", "Seconds", "For the parity", "MiB"], [
        ["`kkz -1`", "", f"{without.seconds:.2f}", "", without.memory // MIB],
        ["`kkz -1 --parity`", f"{guarded.stat().st_size / size - 1:.2%}", f"{whole.seconds:.2f}",
         f"{whole.seconds - without.seconds:.2f}", whole.memory // MIB],
        ["`par2 create -r5`", f"{peer_size / size:.2%}", *[f"{peer.seconds:.2f}"] * 2, peer.memory // MIB]])
    archive, rows = guarded.read_bytes(), []
    for name, damaged in damaged_copies(archive):
        bad.write_bytes(damaged)
        cost = best(f"kkz --repair -c '{bad}'", fixed)
        rows.append([name, "yes" if fixed.read_bytes() == archive else "NO", f"{cost.seconds:.2f}"])
    table("Its repair", ["Damage", "Bit for bit", "Seconds"], rows)


def system_tar(path: Path) -> None:
    for count in range(1, len(FOLDERS) + 1):
        subprocess.run(["tar", "-cf", path, "--sort=name", *FOLDERS[:count]], stderr=subprocess.DEVNULL)
        if path.stat().st_size > TAR_SIZE_MIN:
            return


def members(scratch: Path) -> None:
    tar, own, peer, out = (scratch / name for name in ("system.tar", "system.tkkz", "system.tpxz", "out"))
    os.environ["LC_ALL"] = "C.UTF-8"
    system_tar(tar)
    names = shell(f"tar -tf '{tar}'")
    files = [name for name in names.splitlines() if "\\" not in name and not os.path.islink(f"/{name}")
             and os.path.isfile(f"/{name}") and os.stat(f"/{name}").st_nlink == 1]
    taken = random.Random(1).sample(files, TAKEN)
    rows = []
    for name, archive, make, listing, take in [
            ("`kkz --seekable`", own, f"kkz --seekable -c '{tar}'", f"kkz --members '{own}'", f"kkz -d '{own}' --member"),
            ("`pixz`", peer, f"""sh -c 'pixz <"$0"' '{tar}'""",
             f"pixz -l '{peer}'", f"pixz -i '{peer}' -x")]:
        say(f"{name}: members")
        made = run(make, archive)
        listed = best(listing, out, runs=9)
        same = out.read_text() == names
        seconds = []
        for member in map(shlex.quote, taken):
            seconds.append(best(f"{take} {member}", out).seconds)
            same &= shell(f"tar -xOf '{out}' | cksum") == shell(f"tar -xOf '{tar}' {member} | cksum")
        rows.append([name, f"{archive.stat().st_size:,}", f"{made.seconds:.0f}", f"{listed.seconds:.3f}",
                     f"{statistics.mean(seconds):.3f}", f"{max(seconds):.3f}", "yes" if same else "no"])
    table(f"A tar of {tar.stat().st_size // 10 ** 6} MB and {len(names.splitlines()):,} members",
          ["", "Bytes", "Seconds to make", "To list", f"To take one member: mean of {TAKEN}", "Worst", "As GNU tar"], rows)
