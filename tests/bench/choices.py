"""How well the default level chooses its filters, and what that takes."""
import statistics
from pathlib import Path

import sizes
from harness import mean, shell, table

FORCED = [f"--filter={name}" for name in "none utf16 fasta x86 arm64 columns words numbers".split()]


def compare(title: str, paths: list[Path], kept: Path) -> None:
    """The regret is the default's size over the best with no filter or one forced."""
    found = sizes.measure(paths, ["-6", *FORCED], kept)
    regrets = {file: row["-6"] / min(row[name] for name in FORCED) for file, row in found.items()}
    errors, shares = [], []
    for path in paths:
        estimate, choosing, whole = map(float, shell(f"kkz-choices '{path}'").split())
        errors.append(found[path.name][sizes.NONE] / max(estimate, 1))
        shares.append((choosing, whole))
    deciles = statistics.quantiles(errors * 2, n=10)
    table(f"{title}: choices at level 6",
          ["Mean regret", "Worst", "Real size over the estimate", "In eight files of ten", "Choosing's share of the time"],
          [[f"{mean(regrets.values()):.3f}", sizes.worst(regrets), f"{mean(errors):.2f}",
            f"{deciles[0]:.2f} to {deciles[-1]:.2f}", f"{mean(part / whole for part, whole in shares):.3f}"]], 0)
