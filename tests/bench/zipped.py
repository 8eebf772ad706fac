"""Files that hold deflate streams: what unpacking them gains, and what it costs."""
import gzip
import tarfile
import zipfile

from harness import best, clock, mean, say, shell, table

TURNS = 9


def members_of_zip(path):
    with zipfile.ZipFile(path) as archive:
        return b"".join(archive.read(item) for item in archive.infolist() if item.compress_type)


def members_of_tar(path):
    with tarfile.open(path) as archive:
        return b"".join(gzip.decompress(archive.extractfile(item).read())
                        for item in archive if item.isfile() and item.name.endswith(".gz"))


PLAIN_TEXTS = {"jar": members_of_zip, "manuals": members_of_tar,
               "tarballs": lambda path: gzip.decompress(path.read_bytes())}


def in_turns(commands, turns=TURNS):
    """The least seconds of each."""
    return [min(times) for times in zip(*([clock(command) for command in commands] for _ in range(turns)))]


def measure(path, scratch):
    say(path.name)
    plain, archive, other = scratch / "plain", scratch / "archive", scratch / "other"
    plain.write_bytes(PLAIN_TEXTS[path.name](path))
    own = best(f"kkz -7 -T1 -c '{path}'", archive)
    peer = best(f"xz -9 -T1 -c '{path}'", other)
    shell(f"kkz -dc '{archive}' | cmp - '{path}'")
    one, two, packing = in_turns([f"kkz -T1 -dc '{archive}'", f"kkz -T2 -dc '{archive}'", f"gzip -6 -c '{plain}'"])
    return [path.name, f"{path.stat().st_size / 1e6:.1f}", f"{plain.stat().st_size / 1e6:.1f}",
            f"{archive.stat().st_size / other.stat().st_size:.3f}", f"{own.seconds:.2f}; {peer.seconds:.2f}",
            f"{one:.3f}", f"{packing / one:.2f}", f"{one / two:.2f}"]


def cost_of_looking(paths):
    """Level 1 takes the least time, so the search shows most clearly there; it does the same work at level 7."""
    shares = []
    for path in paths:
        say(path.name)
        looking, plain = in_turns([f"kkz -1 -T1 --filter={name} -c '{path}'" for name in ("all", "auto")], 5)
        seventh = best(f"kkz -7 -T1 -c '{path}'", runs=1).seconds
        shares.append(1 + (looking - plain) / seventh)
    return f"{mean(shares):.3f}", f"{max(shares):.3f}"


def compare(folder, others, scratch):
    table("Zipped files at level 7",
          ["", "MB", "Plain MB", "Size over `xz -9`'s", "Seconds to compress; xz's", "To decompress",
           "Times `gzip -6`'s speed", "With `-T2`"], [measure(folder / name, scratch) for name in PLAIN_TEXTS])
    table("Looking for deflate where there is none", ["Time at level 7, over that without looking", "At worst"],
          [cost_of_looking(others)], 0)
