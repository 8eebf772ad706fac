"""Messages of 1 KB, cut from the middle of files and decoded in memory beside liblzma; and with a dictionary, beside zstd."""
from pathlib import Path

from harness import clock, decoding_seconds, mean, say, shell, table

SIZE = 1024
DICTIONARY_SIZE = 112640  # zstd's default
COUNT = 300


def measure(path: Path, scratch: Path) -> tuple[float, float, float]:
    message, own, peer = (scratch / name for name in ("message", "message.kkz", "message.xz"))
    message.write_bytes(path.read_bytes()[path.stat().st_size // 2:][:SIZE])
    shell(f"kkz -c '{message}' >'{own}'; xz -c '{message}' >'{peer}'")
    return (own.stat().st_size / peer.stat().st_size, *decoding_seconds(message, own, peer))


def compare(title: str, paths: list[Path], scratch: Path) -> None:
    size, own, peer = map(mean, zip(*(measure(path, scratch) for path in paths)))
    table(f"{title}: 1 KB of each", ["Size over `xz`", "libkkz, us", "liblzma, us", "Times as long"],
          [[f"{size:.3f}", f"{own * 1e6:.0f}", f"{peer * 1e6:.0f}", f"{own / peer:.2f}"]], 0)


def with_dictionary(path: Path, scratch: Path) -> list[float]:
    """The first half of the file is for the dictionaries, and the second for messages. Each tool takes them in one run."""
    say(f"{path.name}: messages")
    data, folder = path.read_bytes(), scratch / "messages"
    shell(f"rm -rf '{folder}'; mkdir -p '{folder}/new'")
    half = len(data) // 2
    (folder / "old").write_bytes(data[:half])
    step = max(half // (DICTIONARY_SIZE // SIZE), SIZE)
    (folder / "samples").write_bytes(b"".join(data[at:at + SIZE] for at in range(0, half - SIZE, step)))
    for start in range(half, len(data) - SIZE, max(half // COUNT, SIZE)):
        (folder / f"new/{start}").write_bytes(data[start:start + SIZE])
    shell(f"zstd -q --train -B{SIZE} --maxdict={DICTIONARY_SIZE} '{folder}/old' -o '{folder}/dictionary'")
    costs = []
    for command in (f"kkz -T1 --patch-from='{folder}/samples'", f"zstd -q -D '{folder}/dictionary'",
                    f"zstd -q -19 -D '{folder}/dictionary'"):
        seconds = min(clock(f"{command} -rc '{folder}/new'", folder / "packed") for _ in range(3))
        costs.append(((folder / "packed").stat().st_size, seconds))
    return [ratio for size, seconds in costs[1:] for ratio in (size / costs[0][0], costs[0][1] / seconds)]


def with_dictionaries(paths: list[Path], scratch: Path) -> None:
    rows = {path.name: with_dictionary(path, scratch) for path in paths if path.stat().st_size >= 2 * COUNT * SIZE}
    rows.update({"Mean": list(map(mean, zip(*rows.values())))} if rows else {})
    table("Messages of 1 KB with a dictionary: zstd beside kkz",
          ["", "`zstd -3`: size over kkz's", "Times as fast", "`zstd -19`: size", "Times as fast"],
          [[name, *(f"{value:.2f}" for value in row)] for name, row in rows.items()])
