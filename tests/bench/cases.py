"""Single cases: hard inputs, small files, huge inputs, seeking and recovery.

Each is a generator of rows: what was done, and what came of it."""
import json
import random
import re
import subprocess

from harness import CORPUS, MIB, best, run, shell

GIB = 1 << 30


def size_of(command):
    return int(shell(f"{command} | wc -c"))


def round_trip(path, scratch, options="-T1", runs=3):
    cost = best(f"kkz {options} -c '{path}'", scratch / "archive", runs)
    shell(f"kkz -dc '{scratch}/archive' | cmp - '{path}'")
    return cost.seconds / path.stat().st_size, (scratch / "archive").stat().st_size


def hard_inputs(corpus, scratch):
    path, size = scratch / "input", 32 * MIB
    english, _ = round_trip(corpus / "english", scratch)
    noise = random.Random(1).randbytes
    for name, make in [
        ("Zeros", lambda: bytes(size)),
        *((f"A period of {p:,}", lambda p=p: (noise(p) * (size // p + 1))[:size]) for p in (2, 44, 65537)),
        *((name, lambda kind=kind: subprocess.check_output(["kkz-sample", kind, str(size)]))
          for name, kind in [("A Fibonacci word", "fibonacci"), ("Runs with rare changes", "runs")]),
        ("200 MB of noise, twice", lambda: noise(200_000_000) * 2),
    ]:
        path.write_bytes(make())
        seconds, packed = round_trip(path, scratch)
        yield name, f"{packed:,} bytes; {english / seconds:.1f} times as fast per byte as english"
    shell(f"sed 's/$/\\r/' '{corpus}/dna' >'{path}'")
    sizes = [round_trip(file, scratch, runs=1)[1] for file in (path, corpus / "dna")]
    yield "dna with CRLF", f"{sizes[0] / sizes[1]:.4f} times the size with LF"


def scaling(corpus, scratch):
    """The tenths of a file differ, so the whole is set against their mean."""
    for name in ("english", "sources"):
        data = (corpus / name).read_bytes()
        tenths = 0
        for i in range(10):
            (scratch / "input").write_bytes(data[len(data) * i // 10:len(data) * (i + 1) // 10])
            tenths += best(f"kkz -T1 -c '{scratch}/input'", runs=2).seconds
        whole = best(f"kkz -T1 -c '{corpus / name}'", runs=2, patience=10).seconds
        yield f"All of {name}", f"{10 * whole / tenths:.1f} times as long as a tenth of it"


def many_cores(corpus, scratch):
    kernel = corpus / "kernel"
    one, two = (best(f"kkz -T{threads} --block-size=16M -c '{kernel}'", scratch / f"T{threads}", 2, 20)
                for threads in (1, 2))
    shell(f"cmp '{scratch}/T1' '{scratch}/T2'")
    yield "kernel in 16 MiB blocks", f"two threads are {one.seconds / two.seconds:.2f} times as fast as one"
    shell(f"parallel --will-cite --pipepart -k -a '{kernel}' --block 128M --recend '' kkz -T1 >'{scratch}/parts'"
          f"; kkz -dc '{scratch}/parts' | cmp - '{kernel}'")
    growth = (scratch / "parts").stat().st_size / size_of(f"kkz -c '{kernel}'")
    yield "kernel through `parallel` in 128 MiB parts", f"{growth:.2f} times the size from one process"


def small_files(corpus, scratch):
    tree = scratch / "tree"
    shell(f"mkdir '{tree}'; tar -xf '{corpus}/kernel' -C '{tree}'")
    files = sorted(path for path in tree.rglob("*.h") if not path.is_symlink())
    for path in files[2000:]:
        path.unlink()
    shell(f"find '{tree}' ! -type d \\( -type l -o ! -name '*.h' \\) -delete")
    seconds, sizes = {}, {}
    for _ in range(3):
        for command, suffix in [("kkz -r", "kkz"), ("zstd -19 -qr", "zst")]:
            seconds[suffix] = min(run(f"{command} '{tree}'").seconds, seconds.get(suffix, 1e9))
            sizes[suffix] = sum(path.stat().st_size for path in tree.rglob(f"*.{suffix}"))
            shell(f"find '{tree}' -name '*.{suffix}' -delete")
    yield "`-r` on 2,000 C headers", (f"{seconds['kkz']:.2f} s and {sizes['kkz']:,} bytes; `zstd -19 -r` "
                                      f"{seconds['zst']:.2f} s and {sizes['zst']:,} bytes")
    shell(f"rm -r '{tree}'; head -c 4096 '{corpus}/english' >'{scratch}/small'")
    yield "A file of 4 KB", f"{run(f'kkz -c {scratch}/small').memory / 1e6:.1f} MB of memory"


def small_calls(corpus, scratch):
    for name in ("english", "binary", "dna", "releases"):
        small, whole, reads = map(float, shell(f"kkz-calls '{corpus / name}'").split())
        yield f"100 bytes of {name}, through the library and back", f"{small * 1e6:.0f} us"
        yield f"200 consecutive reads of 4 KB from {name}", f"{reads / whole:.2f} times as long as one full decode"


def repeated_corpus(corpus, size):
    """A command that prints the corpus again and again."""
    files = " ".join(f"'{corpus / name}'" for name in CORPUS)
    return f"{{ while cat {files}; do :; done || :; }} | head -c {size}"


def seeking(corpus, scratch):
    original, archive = scratch / "original", scratch / "archive"
    shell(f"{repeated_corpus(corpus, GIB)} >'{original}'; kkz -1 --window=16M -c '{original}' >'{archive}'")
    whole = best(f"kkz -dc '{archive}'").seconds
    draw = random.Random(1).randrange
    parts = [best(f"kkz -dc --range={draw(GIB)}:1K '{archive}'").seconds for _ in range(20)]
    yield "1 KB of 1 GiB, `-1 --window=16M`", f"at most {max(parts) / whole:.1%} of a full decode, at 20 places"
    blocks = json.loads(shell(f"kkz -lv --json '{archive}'"))["block_list"]
    size = archive.stat().st_size
    places = [0, size - 1, *(draw(size) for _ in range(4)),
              *(block["archive_offset"] for block in blocks[1::len(blocks) // 4])]
    worst = max(loss_to_sector(original, archive, place // 4096 * 4096, scratch) for place in places)
    yield "A zeroed sector in that archive", f"at most {worst / (16 * MIB):.1f} windows lost, at {len(places)} places"


def loss_to_sector(original, archive, at, scratch):
    damaged = bytearray(archive.read_bytes())
    damaged[at:at + 4096] = bytes(len(damaged[at:at + 4096]))
    (scratch / "damaged").write_bytes(damaged)
    output = scratch / "recovered"
    losses = subprocess.run(["kkz", "--recover", "-f", scratch / "damaged", "-o", output], capture_output=True).stderr
    size = output.stat().st_size if b"unknown" in losses else original.stat().st_size
    position = kept = 0
    for length, start in [*re.findall(rb"lost (\d+) bytes at offset (\d+)", losses), (0, size)]:
        shell(f"cmp -i {position} -n {int(start) - position} '{original}' '{output}' >&2")
        kept += int(start) - position
        position = int(start) + int(length)
    return original.stat().st_size - kept


def piped(source, options, scratch):
    """Returns the seconds and the peak MiB of compressing a pipe."""
    shell(f"{source} | /usr/bin/time -f '%e %M' -o '{scratch}/cost' kkz -T2 {options} >'{scratch}/archive'")
    seconds, memory = (scratch / "cost").read_text().split()
    return float(seconds), int(memory) // 1024


def long_streams(corpus, scratch):
    source = repeated_corpus(corpus, 5 * GIB)
    tenth, _ = piped(repeated_corpus(corpus, GIB // 2), "", scratch)
    seconds, memory = piped(source, "", scratch)
    shell(f"cat '{scratch}/archive' | /usr/bin/time -f %M -o '{scratch}/cost' kkz -T2 -d | cmp - <({source})")
    yield "5 GiB through pipes, `-T2`", (
        f"{seconds:.0f} s, {seconds / tenth:.1f} times as long as its first tenth; {memory} MiB to compress, "
        f"{int((scratch / 'cost').read_text()) // 1024} MiB to decompress")
    (scratch / "archive").rename(scratch / "first")
    _, memory = piped(source, "-M 1500M", scratch)
    shell(f"cmp '{scratch}/archive' '{scratch}/first'")
    yield "The same with `-M 1500M`", f"{memory} MiB, to the same bytes"


def wide_indexes(corpus, scratch):
    """Needs 19 GiB of memory, and as much disk."""
    text, phrases = scratch / "text", scratch / "phrases"
    shell(f"{repeated_corpus(corpus, 2 * GIB + 1000)} >'{text}'")
    cost = run(f"kkz --factorize --phrases=u40 -M 21G '{text}'", phrases)
    shell(f"kkz --unfactorize --phrases=u40 '{phrases}' | cmp - '{text}'")
    yield "`--factorize` on 2^31 + 1000 bytes", f"{cost.seconds:.0f} s and {cost.memory / GIB:.1f} GiB; restored"


def mapped_collection(corpus, scratch):
    """Each version is the one before with 100 small edits."""
    path, version = scratch / "collection", bytearray((corpus / "sources").read_bytes())
    draw = random.Random(1)
    with path.open("wb") as out:
        while out.tell() < 8 * GIB:
            out.write(version[:8 * GIB - out.tell()])
            for _ in range(100):
                at = draw.randrange(len(version))
                version[at:at + draw.randrange(20)] = draw.randbytes(draw.randrange(20))
    cost = run(f"kkz --measure --json -T1 -M 2G '{path}'", scratch / "measures")
    path.unlink()
    yield "`--measure -T1 -M 2G` on 8 GiB: sources, edited 255 times", (
        f"{cost.seconds:.0f} s; z = {json.loads((scratch / 'measures').read_text())['z']:,}")


USUAL = [hard_inputs, scaling, many_cores, small_files, small_calls, seeking, mapped_collection]
HUGE = [long_streams, wide_indexes]
