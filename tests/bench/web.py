"""The WebAssembly decoder in Node.js, beside the command on one thread."""
from pathlib import Path

from harness import clock, mean, shell, table

HERE = Path(__file__).resolve().parent


def compare(paths: list[Path], package: Path, scratch: Path) -> None:
    """Both read the archive, and drop what they decode. The first call also loads and compiles the module."""
    rows, shares = [], []
    for path in paths:
        archive = scratch / f"{path.name}.kkz"
        if not archive.exists():
            shell(f"kkz '{path}' -o '{archive}'")
        native = min(clock(f"kkz -T1 -t '{archive}'") for _ in range(3))
        first, later = map(float, shell(f"node '{HERE}/decode.mjs' '{package}' '{archive}'").split())
        shares.append((native / later, native / first))
        rows.append([path.name, *(f"{path.stat().st_size / seconds / 1e6:.0f}" for seconds in (native, later)),
                     *(f"{share:.2f}" for share in shares[-1])])
    rows.append(["Mean", "", "", *(f"{mean(column):.2f}" for column in zip(*shares))])
    table(f"WebAssembly, in {(package / 'decoder.wasm').stat().st_size:,} bytes",
          ["", "Native MB/s", "In Node.js", "Share", "On the first call"], rows)
