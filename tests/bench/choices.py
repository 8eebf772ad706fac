"""How well the levels choose their filters."""
from pathlib import Path

import sizes
from harness import mean, table

FORCED = [f"--filter={name}" for name in "none fields columns words numbers".split()]
REGRET_MAX = 1.03


def row_of(level: str, found: dict[str, dict[str, int]]) -> list[object]:
    regrets = {file: row[level] / min(row[f"{level} {name}"] for name in FORCED) for file, row in found.items()}
    losses = {file: row[level] / row[f"{level} {sizes.NONE}"] for file, row in found.items()}
    return [level, f"{mean(regrets.values()):.3f}", sizes.worst(regrets), sum(regret > REGRET_MAX for regret in regrets.values()),
            sizes.worst(losses), sum(loss > sizes.MARGIN for loss in losses.values())]


def compare(title: str, paths: list[Path], levels: list[int], kept: Path) -> None:
    """The regret is a level's size over the best with no filter or one channel filter forced."""
    found = sizes.measure(paths, [f"-{level} {name}".strip() for level in levels for name in ("", *FORCED)], kept)
    table(f"{title}: choices", ["Level", "Mean regret", "Worst", "Over 3%", f"Worst over `{sizes.NONE}`", "Over 1%"],
          [row_of(f"-{level}", found) for level in levels], 0)
