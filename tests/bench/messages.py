"""Messages of 1 KB, cut from the middle of files and decoded in memory beside liblzma."""
from pathlib import Path

from harness import decoding_seconds, mean, shell, table

SIZE = 1024


def measure(path: Path, scratch: Path) -> tuple[float, float, float]:
    message, own, peer = (scratch / name for name in ("message", "message.kkz", "message.xz"))
    message.write_bytes(path.read_bytes()[path.stat().st_size // 2:][:SIZE])
    shell(f"kkz -c '{message}' >'{own}'; xz -c '{message}' >'{peer}'")
    return (own.stat().st_size / peer.stat().st_size, *decoding_seconds(message, own, peer))


def compare(title: str, paths: list[Path], scratch: Path) -> None:
    size, own, peer = map(mean, zip(*(measure(path, scratch) for path in paths)))
    table(f"{title}: 1 KB of each", ["Size over `xz`", "libkkz, us", "liblzma, us", "Times as long"],
          [[f"{size:.3f}", f"{own * 1e6:.0f}", f"{peer * 1e6:.0f}", f"{own / peer:.2f}"]], 0)
