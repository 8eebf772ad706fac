"""A store of versions beside borg, zpaq and a chain of zstd's patches; a year of nights; and a version of 4 GB."""
import hashlib
import itertools
import json
import os
import random
import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path

import nights
from harness import MIB, clock, run, say, shell, table

SEED = 2
MONTH, YEAR = 30, 365
HUGE = 4 * 10 ** 9
TURNS = 3


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def each_night(series: str, count: int, scratch: Path) -> Iterator[tuple[int, Path]]:
    """The night before stays in the file "before"."""
    path = scratch / "night"
    for night, data in enumerate(itertools.islice(nights.SERIES[series](scratch, SEED), count)):
        if night:
            path.replace(scratch / "before")
        path.write_bytes(data)
        os.utime(path, (0, nights.FIRST_NIGHT + night * nights.DAY))
        yield night, path


def peer_sizes(series: str, kept: Path, scratch: Path) -> list[int]:
    """They take long, so they are kept."""
    first = next(nights.SERIES[series](scratch, SEED))
    known = kept / hashlib.sha256(first + shell("zstd -V; borg -V").encode()).hexdigest()
    if not known.exists():
        borg = f"cd '{scratch}'; BORG_BASE_DIR=borg-home borg"
        shell(f"cd '{scratch}'; rm -rf borg borg-home all.zpaq; {borg} init -e none borg")
        chain = 0
        for night, path in each_night(series, MONTH, scratch):
            say(f"{series}: the peers, night {night}")
            shell(f"{borg} create -C zstd,19 --files-cache=disabled borg::{night} night; zpaq a all.zpaq night -m3 &>/dev/null")
            chain += int(shell(f"cd '{scratch}'; zstd -19qqc --long {'--patch-from=before' * (night > 0)} night | wc -c"))
        kept.mkdir(parents=True, exist_ok=True)
        known.write_text(json.dumps([size_of(scratch / "borg/data"), (scratch / "all.zpaq").stat().st_size, chain]))
    return json.loads(known.read_text())


def add_command(store: Path, night: int, path: Path) -> str:
    return f"kkz --store='{store}' --name={night} --time=@{nights.FIRST_NIGHT + night * nights.DAY} '{path}'"


def month(kept: Path, scratch: Path) -> None:
    """Each time is the best of three, by turns, on all the cores."""
    rows = []
    for series in nights.SERIES:
        peers, store, times = peer_sizes(series, kept, scratch), scratch / "store", []
        for night, path in each_night(series, MONTH, scratch):
            turns = []
            for _ in range(TURNS):
                (store / f"{night}.kkz").unlink(missing_ok=True)
                turns.append((clock(add_command(store, night, path)), clock(f"kkz -2c '{path}'")))
            times.append(min(own for own, _ in turns) / min(alone for _, alone in turns))
            shell(f"kkz -dc '{store}/{night}.kkz' | cmp - '{path}'")
        rows.append([series, f"{path.stat().st_size / 1e6:.0f}", f"{size_of(store):,}",
                     *(f"{size_of(store) / peer:.2f}" for peer in peers),
                     *(f"{ratio:.2f}" for ratio in (statistics.mean(times[1:]), max(times[1:]), times[0]))])
        shutil.rmtree(store)
    table("Thirty nights", ["", "MB", "The store", "Over borg's", "Over zpaq's", "Over zstd's", "A night's time over `kkz -2`'s",
                            "At worst", "The first"], rows)


def year(scratch: Path) -> None:
    """Restoring is timed where it is slowest: on the deepest versions, and at every 45th night."""
    rows = []
    for series in nights.SERIES:
        store, own, ratios = scratch / "store", scratch / "own.kkz", []
        for night, path in each_night(series, YEAR, scratch):
            clock(add_command(store, night, path))
            depth = json.loads(shell(f"kkz -l --json '{store}'").splitlines()[-1])["depth"]
            if depth == 32 or night % 45 == 0 or night == YEAR - 1:
                shell(f"kkz -c '{path}' >'{own}'; kkz -dc '{store}/{night}.kkz' | cmp - '{path}'")
                turns = [(clock(f"kkz -dc '{store}/{night}.kkz'"), clock(f"kkz -dc '{own}'")) for _ in range(2 * TURNS)]
                ratios.append(min(stored for stored, _ in turns) / min(alone for _, alone in turns))
                say(f"{series}: night {night}, depth {depth}, {ratios[-1]:.2f}")
        alone = sum(not json.loads(line)["parent"] for line in shell(f"kkz -l --json '{store}'").splitlines())
        rows.append([series, f"{path.stat().st_size / 1e6:.0f}", f"{size_of(store):,}", alone, len(ratios), f"{max(ratios):.1f}",
                     f"{clock(f'kkz -t {store}'):.0f}",
                     f"{clock(f'kkz --prune={store} --keep-daily=7 --keep-weekly=8 --keep-monthly=6'):.0f}"])
        shutil.rmtree(store)
    table("365 nights", ["", "MB at the end", "The store", "Standing alone", "Timed", "Restoring over decoding, at worst",
                         "Seconds to test", "To prune"], rows)


def huge_dump(path: Path, edits: int, scratch: Path) -> None:
    """The dump, again and again with its letters and digits exchanged; and some rows changed in each."""
    dump, draw, size = next(nights.dump(scratch, SEED)), random.Random(edits), 0
    digits, letters = b"0123456789", bytes(range(97, 123))
    with path.open("wb") as out:
        for part in range(HUGE // len(dump) + 1):
            order = random.Random(part)
            text = bytearray(dump.translate(bytes.maketrans(digits + letters,
                                                            bytes(order.sample(digits, 10) + order.sample(letters, 26)))))
            for at in sorted(draw.sample(range(len(text)), edits), reverse=True):
                text[at:at + draw.randrange(60)] = str(draw.random()).encode()
            size += out.write(text[:HUGE - size])


def huge(scratch: Path) -> None:
    store, path, rows = scratch / "store", scratch / "huge", []
    for night in range(3):
        say(f"4 GB: night {night}")
        huge_dump(path, 100 + night, scratch)
        adding = run(f"{add_command(store, night, path)} -M 512M")
        restoring = run(f"kkz -dc -M 512M '{store}/{night}.kkz'")
        shell(f"kkz -dc -M 512M '{store}/{night}.kkz' | cmp - '{path}'")
        rows.append([night + 1, f"{(store / f'{night}.kkz').stat().st_size:,}",
                     *(f"{cost.seconds:.0f} s, {cost.memory // MIB} MiB" for cost in (adding, restoring))])
    shutil.rmtree(store)
    path.unlink()
    table("Versions of 4 GB, under `-M 512M`", ["Night", "Bytes", "To add", "To restore"], rows)
