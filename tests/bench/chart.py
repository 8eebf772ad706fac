"""Draws size against speed, once for each direction."""
import math
from xml.sax.saxutils import escape

WIDTH, HEIGHT, PANEL, TOP, BOTTOM = 960, 460, 400, 50, 400
COLOURS = {"kkz": "#1f6fd0", "zstd": "#d2691e", "xz": "#2e8b57"}
OTHERS = "#666"


def text(x, y, words, anchor="middle", colour="#222"):
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'


def label(name):
    return name.replace("--lzma2=preset=", "-").split(",")[0].split(" --")[0]


def place_label(x, y, words, taken):
    """The first spot beside the point that covers no other point or label."""
    width = 6.5 * len(words)
    spots = [(x + dx, y + dy) for dy in (0, -12, 12, -24, 24) for dx in (7, -7 - width, -width / 2)]
    free = (spot for spot in spots if not any(
        spot[0] < right and left < spot[0] + width and abs(spot[1] - middle) < 11 for left, right, middle in taken))
    left, middle = next(free, spots[0])
    taken.append((left, left + width, middle))
    return left, middle + 4


def panel(left, title, points):
    """`points` has the speed and the ratio of each entrant."""
    speeds, ratios = zip(*points.values())
    low, high = math.log10(min(speeds) / 2), math.log10(max(speeds) * 2.5)
    least, most = math.floor(min(ratios)), math.ceil(max(ratios))

    def x_of(speed):
        return left + PANEL * (math.log10(speed) - low) / (high - low)

    def y_of(ratio):
        return BOTTOM - (BOTTOM - TOP) * (ratio - least) / (most - least)

    yield text(left + PANEL / 2, BOTTOM + 42, f"{title}, MB/s on one thread")
    for speed in (digit * 10 ** power for power in range(5) for digit in (1, 3)):
        if low < math.log10(speed) < high:
            yield f'<path d="M{x_of(speed):.0f} {TOP}V{BOTTOM}" stroke="#e4e4e4"/>'
            yield text(x_of(speed), BOTTOM + 18, str(speed))
    for ratio in range(least, most + 1):
        yield f'<path d="M{left} {y_of(ratio):.0f}h{PANEL}" stroke="#e4e4e4"/>'
        yield text(left - 8, y_of(ratio) + 4, str(ratio), "end")
    spots = {name: (x_of(speed), y_of(ratio)) for name, (speed, ratio) in points.items()}
    taken = [(x - 4, x + 4, y) for x, y in spots.values()]
    for family, colour in COLOURS.items():
        line = " ".join(f"{x:.0f},{y:.0f}" for name, (x, y) in spots.items() if name.startswith(family))
        yield f'<polyline points="{line}" fill="none" stroke="{colour}" opacity=".4"/>'
    for name, (x, y) in spots.items():
        colour = COLOURS.get(name.split()[0], OTHERS)
        yield f'<circle cx="{x:.0f}" cy="{y:.0f}" r="3.5" fill="{colour}"/>'
        if not name.startswith("kkz") or name[-1] in "169":
            yield text(*place_label(x, y, label(name), taken), label(name), "start", colour)


def draw(summary):
    """`summary` has the ratio and both speeds of each entrant."""
    alone = {name: row for name, row in summary.items() if "-T2" not in name}
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
        f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(20, 26, "Compression ratio against speed, by geometric mean over the corpus. "
                     "Up and to the right is better.", "start"),
        *panel(50, "Compression", {name: (row[1], row[0]) for name, row in alone.items()}),
        *panel(530, "Decompression", {name: (row[2], row[0]) for name, row in alone.items()}),
        "</svg>\n"])
