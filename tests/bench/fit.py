"""Fits the chooser's model, and writes src/encode/choose/weights.c.

kkz-examples gives the real sizes with and without each filter that is proposed for some files: made-up ones, files drawn
from the installed packages, and those of any folders that you name. Each is also taken in pieces, at levels 2 and 6."""
import argparse
import os
import random
import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import made_up
from harness import shell, table

ROOT = Path(__file__).resolve().parent.parent.parent
MODEL = (ROOT / "src/encode/choose/model.h").read_text()
NAMES = re.findall(r"^    ([A-Z_]+)\b", MODEL[MODEL.index("typedef enum"):MODEL.index("} feature;")], re.M)
LOOKED = NAMES.index("LOOKED_FEATURES")  # and the place of LOG_CHANGE
FEATURES = len(NAMES) - 2
UNHELPED, TREND = (NAMES.index(name) - 1 for name in ("LOG_UNHELPED", "LOG_TREND"))
UNITS = int(re.findall(r"UNITS = (\d+)", MODEL)[0])
BIT, WEIGHT_ONE = 256, 1024
QUANTILES = np.array([[0.015, 0.5, 0.985], [0.08, 0.5, 0.97]])  # by a look, and with a sample
CHANGE_MAX = BIT  # halving the size, or doubling it, is as clear as more
RANGE_SLACK = 0.1
MADE_UP = 480
SAMPLE_KINDS = "text csv fastq log dump audio grid records counters".split()  # of the tests, but with another seed
SIZE_MAX = 3 << 20
STEPS, DECAY, FOLDS = 1000, 0.004, 4
Array = NDArray[np.float64]


class Examples(NamedTuple):
    seen: Array
    changes: Array
    weights: Array
    sources: NDArray[np.int64]
    estimated: bool


class Net(NamedTuple):
    units: Array  # a row for the constant, and one for each feature
    outputs: Array


def examples_of(job: tuple[int, Path, Path | None, int]) -> list[str]:
    """Each line begins with the number of its source."""
    number, program, path, pieces = job
    data = path.read_bytes()[:SIZE_MAX] if path else made_up.make(number)
    dice, lines = random.Random(number), []
    for size in [len(data), *(int(len(data) / 10 ** dice.uniform(0.3, 1.5)) for _ in range(pieces))]:
        start = dice.randint(0, len(data) - size) // 512 * 512
        for level in "-2", "-6":
            said = subprocess.run([program, "-T1", level], input=data[start:start + size], capture_output=True, check=True).stderr
            lines += [f"{number} {line}\n" for line in said.decode().splitlines()]
    return lines


def gather(build: Path, seeds: list[str], folders: list[Path], kept: Path) -> None:
    drawn = [kept.with_name(f"drawn-{seed}") for seed in seeds]
    for seed, folder in zip(seeds, drawn):
        subprocess.run([sys.executable, Path(__file__).with_name("draw"), seed, folder], check=True)
    samples = kept.with_name("samples")
    samples.mkdir(exist_ok=True)
    for kind in SAMPLE_KINDS:
        shell(f"'{build}/kkz-sample' {kind} {SIZE_MAX // 2} {MADE_UP} >'{samples / kind}'")
    sources = [(None, 0)] * MADE_UP + [(path, 1 if folder in drawn else 3) for folder in [*drawn, samples, *folders]
                                       for path in sorted(folder.iterdir())]
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        jobs = [(number, build / "tests/kkz-examples", *source) for number, source in enumerate(sources)]
        kept.write_text("".join(line for lines in pool.map(examples_of, jobs) for line in lines))


def weighed(values: NDArray[np.int64], estimated: bool) -> Examples:
    """An example weighs by the root of its share of its source, and a made-up one half as much."""
    sources, without, coded = values[:, 0], values[:, 1] + 16.0, values[:, 2] + 16.0
    weights = np.sqrt(without)
    weights /= np.sqrt(np.bincount(sources, weights) * np.bincount(sources, weights ** 2) ** 0.5 + 1)[sources]
    seen = values[:, 3:] * (np.arange(FEATURES) < (FEATURES if estimated else LOOKED)) * 1.0
    return Examples(seen, np.log2(coded / without) * BIT, weights / (1 + (sources < MADE_UP)), sources, estimated)


def read_examples(kept: Path) -> dict[str, list[Examples]]:
    """For each filter, by evidence. Those of the small sample serve for the look too."""
    rows: dict[str, dict[str, list[list[int]]]] = {}
    for source, name, evidence, *numbers in map(str.split, kept.read_text().splitlines()):
        rows.setdefault(name, {}).setdefault(evidence, []).append([int(source), *map(int, numbers)])
    return {name: [weighed(np.array(own["1"]), False), *(weighed(np.array(values), True) for values in own.values())]
            for name, own in sorted(rows.items())}


def with_constant(values: Array) -> Array:
    return np.hstack([np.ones((len(values), 1)), values])


def run(net: Net, seen: Array) -> tuple[Array, Array]:
    units = with_constant(seen) @ net.units
    units[:, 1:] = np.maximum(units[:, 1:], 0)
    return units, with_constant(units) @ net.outputs


def train(seen: Array, wanted: Array, weights: Array, estimated: bool) -> Net:
    """By Adam, on the loss of each quantile. Noise in the features keeps it smooth."""
    mean, spread = seen.mean(0), np.where(seen.std(0) > 0, seen.std(0) + BIT / 32, np.inf)
    scale = np.abs(wanted - np.median(wanted)).mean() + 1
    scaled, dice = (seen - mean) / spread, np.random.default_rng(1)
    net = Net(dice.normal(0, 0.1, (1 + seen.shape[1], UNITS)), dice.normal(0, 0.3, (1 + UNITS, 3)))
    quantiles = QUANTILES[int(estimated)]
    moments = [[0 * part, 0 * part] for part in net]
    for step in range(1, STEPS + 1):
        noisy = scaled + dice.normal(0, 0.1 if estimated else 0.08, scaled.shape)
        units, outputs = run(net, noisy)
        errors = outputs - wanted[:, None] / scale
        slopes = np.clip(errors * 10, -quantiles, 1 - quantiles) * [2, 1, 2] * weights[:, None] / weights.sum()
        inner = slopes @ net.outputs[1:].T
        inner[:, 1:] *= units[:, 1:] > 0
        for part, slope, moment in zip(net, (with_constant(noisy).T @ inner, with_constant(units).T @ slopes), moments):
            slope[1:] += DECAY * part[1:]
            moment[:] = 0.9 * moment[0] + 0.1 * slope, 0.99 * moment[1] + 0.01 * slope ** 2
            part -= 0.02 * (1 - step / STEPS) * moment[0] / (np.sqrt(moment[1] / (1 - 0.99 ** step)) + 1e-8)
    plain = net.units[1:] / spread[:, None]
    return Net(np.vstack([net.units[0] - mean @ plain, plain]) * BIT, net.outputs * scale / [[1], *[[BIT]] * UNITS])


def base_of(seen: Array) -> Array:
    return seen[:, LOOKED] - seen[:, UNHELPED] + seen[:, TREND] / np.where(seen[:, TREND] > 0, 1, 4)


def fit(own: Examples, chosen: NDArray[np.bool_]) -> Net:
    """With an estimate, the net gives only what that is off by. Clear cases then weigh little."""
    seen, changes = own.seen[chosen], own.changes[chosen]
    weights = own.weights[chosen] / (1 + np.abs(changes) / (BIT / 4) * own.estimated)
    return train(seen, np.clip(changes - base_of(seen), -CHANGE_MAX, CHANGE_MAX), weights, own.estimated)


def foretell(own: Examples) -> Array:
    """For each example, by a net that was not fitted to its source."""
    forecasts = np.zeros((len(own.changes), 3))
    for fold in range(FOLDS):
        held = own.sources % FOLDS == fold
        forecasts[held] = run(fit(own, ~held), own.seen[held])[1] + base_of(own.seen[held])[:, None]
    return forecasts


def widening(own: Examples, forecasts: Array) -> Array:
    """A net is too sure of what it was fitted to. This is what makes its ranges hold as often for other files."""
    near = np.abs(forecasts[:, 1]) < CHANGE_MAX / 2
    errors = (np.clip(own.changes, -CHANGE_MAX, CHANGE_MAX)[:, None] - forecasts)[near]
    low, _, high = QUANTILES[int(own.estimated)]
    return np.array([min(np.quantile(errors[:, 0], low), 0), 0, max(np.quantile(errors[:, 2], high), 0)])


def mean_loss(own: Examples) -> str:
    taken = np.where(foretell(own)[:, 1] < 0, own.changes, 0)
    losses = 2 ** (np.minimum(taken - np.minimum(own.changes, 0), CHANGE_MAX) / BIT) - 1
    return f"{np.average(losses, weights=own.weights):.2%}"


def spell(values: Array) -> str:
    return "{" + ", ".join(spell(row) if values.ndim > 1 else str(round(row)) for row in values) + "}"


def spell_net(own: Examples) -> str:
    net, seen = fit(own, own.sources >= 0), own.seen[:, :FEATURES if own.estimated else LOOKED]
    net.outputs[0] += widening(own, foretell(own))
    slack = (seen.max(0) - seen.min(0)) * RANGE_SLACK
    parts = seen.min(0) - slack, seen.max(0) + slack, net.units.T[:, :1 + seen.shape[1]] * WEIGHT_ONE, net.outputs.T * WEIGHT_ONE
    return "{" + ",\n     ".join(map(spell, parts)).replace("}, {", "},\n      {") + "}"


def write_weights(found: dict[str, list[Examples]]) -> None:
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        spelled = {name: pool.map(spell_net, own) for name, own in found.items()}
        nets = "".join(f"static const net {name}[] = {{\n    " + ",\n    ".join(own) + "};\n\n" for name, own in spelled.items())
    rows = "".join(f"    [KKZ_FILTER_{name.upper()}] = {name},\n" for name in found)
    (ROOT / "src/encode/choose/weights.c").write_text(
        '/* Written by tests/bench/fit.py. */\n#include "encode/choose/model.h"\n\n/* clang-format off */\n'
        f"{nets}const net *const kkz_nets[FILTERS_END] = {{\n{rows}}};\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev fit", description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build/dev")
    parser.add_argument("--seeds", default="fit-1,fit-2,fit-3,fit-4,fit-5,fit-6", help="of the drawn files")
    parser.add_argument("--again", action="store_true", help="take the examples of the last run")
    parser.add_argument("--judge", action="store_true", help="also tell how well it does on files that it was not fitted to")
    parser.add_argument("folders", nargs="*", type=Path)
    asked = parser.parse_args()
    kept = asked.build / "fit/examples"
    kept.parent.mkdir(exist_ok=True)
    if not asked.again:
        gather(asked.build, asked.seeds.split(","), asked.folders, kept)
    found = read_examples(kept)
    write_weights(found)
    if asked.judge:
        table("Mean loss on other files", ["", "By a look", "A small sample", "A middling one", "A large one"],
              [[name, *map(mean_loss, own), "", ""][:5] for name, own in found.items()])


if __name__ == "__main__":
    main()
