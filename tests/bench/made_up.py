"""Seeded tables, logs and arrays of many shapes, for fitting the model: public files are too few to show it every trap."""
import array
import math
import random
import time
from itertools import accumulate
from typing import Any, Callable

Column = Callable[[int], list[str]]


def vocabulary(dice: random.Random, count: int) -> list[str]:
    return ["".join(dice.choices("eeettaaooiinnsshrdlucmfwypg", k=dice.randint(2, 10))) for _ in range(count)]


def skewed(dice: random.Random, values: list[str], rows: int) -> list[str]:
    power = dice.choice([0, 1, 1.5])
    return dice.choices(values, cum_weights=list(accumulate((rank + 1) ** -power for rank in range(len(values)))), k=rows)


def column(dice: random.Random, rows: int, wordy: float) -> list[str]:
    if dice.random() < wordy:
        words = vocabulary(dice, int(10 ** dice.uniform(0.5, 3.7)))
        return list(map(" ".join, zip(*(skewed(dice, words, rows) for _ in range(dice.choice([1, 1, 1, 2, 5]))))))
    start, step, places = dice.randrange(10 ** dice.randint(1, 9)), 10 ** dice.uniform(0, 3), dice.randint(0, 6)
    prefix = vocabulary(dice, 1)[0]
    kinds: list[Column] = [
        lambda n: [str(start + i) for i in range(n)],
        lambda n: [f"{value:.{places}f}" for value in accumulate(dice.gauss(0, step) / 10 ** places for _ in range(n))],
        lambda n: [f"{dice.random() * step:.{places}f}" for _ in range(n)],
        lambda n: [time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(start + i * step / 10)) for i in range(n)],
        lambda n: [time.strftime("%Y-%m-%d", time.gmtime(start + i * step * 100)) for i in range(n)],
        lambda n: skewed(dice, list(map(str, range(int(step) + 2))), n),
        lambda n: [f"{dice.getrandbits(32 + 8 * places):x}" for _ in range(n)],
        lambda n: [f"{prefix}-{dice.randrange(start + 2):x}" for _ in range(n)],
        lambda n: [str(dice.randrange(start + 2)) for _ in range(n)],
        lambda n: skewed(dice, [str(dice.randrange(start + 2)) for _ in range(int(step * 5))], n)]
    return dice.choice(kinds)(rows)


def in_runs(dice: random.Random, values: list[str], stay: float) -> list[str]:
    """A row often has what the one before has, or one shortly before."""
    reach = dice.choice([1, 1, 8])
    for row in range(reach, len(values) if stay else 0):
        if dice.random() < stay:
            values[row] = values[row - 1 - int(dice.random() * reach)]
    return values


def table(dice: random.Random, size: int) -> bytes:
    """In some, several columns follow from one key, as after a join."""
    count = dice.choice([dice.randint(1, 12)] * 4 + [dice.randint(12, 50)])
    wordy, stay = dice.random(), dice.choice([0, 0.7, 0.97])
    rows = size // (10 * count) + 1
    joined = dice.choice([0, 0, dice.randint(0, count), count - 1, count])
    keys = max(int(rows / 10 ** dice.uniform(0.3, 2)), 1)
    picks = list(map(int, in_runs(dice, skewed(dice, list(map(str, range(keys))), rows), stay * dice.random())))
    columns = [in_runs(dice, column(dice, rows, wordy), stay * dice.random() ** 0.3) for _ in range(count - joined)]
    place = dice.randint(0, len(columns))
    columns[place:place] = [[values[pick] for pick in picks] for values in (column(dice, keys, wordy) for _ in range(joined))]
    names, style = vocabulary(dice, count), dice.choice([",", ",", "\t", ";", "json", "log", "indented", "xml"])
    form = ("{" + ", ".join(f'"{name}": "%s"' for name in names) + "}" if style == "json" else
            "  {\n" + ",\n".join(f'    "{name}": "%s"' for name in names) + "\n  }," if style == "indented" else
            "<row>\n" + "".join(f"  <{name}>%s</{name}>\n" for name in names) + "</row>" if style == "xml" else
            " ".join(f"{name}=%s" for name in names) if style == "log" else style.join(["%s"] * count))
    return "".join([form % row + "\n" for row in zip(*columns)]).encode()[:size]


def in_either_order(dice: random.Random, values: "array.array[Any]") -> bytes:
    if dice.random() < 0.3:
        values.byteswap()
    return values.tobytes()


def samples(dice: random.Random, size: int) -> bytes:
    """Signals, smooth or noisy or nothing but noise, and values from a small set."""
    code, channels = dice.choice("BhhiffdQ"), dice.choice([1, 1, 1, 2, 3])
    count, bits = size // array.array(code).itemsize, 8 * array.array(code).itemsize
    noise, period, height = 2 ** dice.uniform(-2, bits / 3), 10 ** dice.uniform(1, 3.5), 2 ** dice.uniform(2, bits * 0.6)
    if code in "fd" and dice.random() < 0.4:
        noise, height = noise / 10 ** dice.uniform(0, 4), 0
    values = [height * math.sin(i // channels / period + i % channels) + dice.gauss(0, noise) for i in range(count)]
    if dice.random() < 0.3:
        values = dice.choices(values[:int(10 ** dice.uniform(1, 4.7))], k=count)
    if code in "fd":
        places = dice.choice([0, 2, 2, 15]) if height else 15
        return in_either_order(dice, array.array(code, [round(value, places) for value in values]))
    return in_either_order(dice, array.array(code.upper(), [int(value + 2 * height) % 2 ** bits for value in values]))


def reads(dice: random.Random, size: int) -> bytes:
    """FASTQ, from a genome that the reads cover thinly or many times."""
    length, grades = dice.choice([36, 100, 150, 400]), "IHGFED@;5+#"[:dice.randint(2, 11)]
    genome = "".join(dice.choices("ACGT", k=int(size / 10 ** dice.uniform(0, 1.5)) + length))
    starts = dice.choices(range(len(genome) - length + 1), k=size // (2 * length) + 1)
    return "".join(f"@run:{i}:{dice.randrange(9999)}\n{genome[at:at + length]}\n+\n"
                   f"{''.join(skewed(dice, list(grades), length))}\n"
                   for i, at in enumerate(starts)).encode()[:size]


def make(seed: int) -> bytes:
    dice = random.Random(seed)
    kind = samples if seed % 3 == 0 else reads if seed % 20 == 1 else table
    return kind(dice, int(10 ** dice.uniform(4.4, 6.5)))
