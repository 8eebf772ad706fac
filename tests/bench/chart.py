"""Draws size against speed, once for each direction."""
import itertools
import math
from xml.sax.saxutils import escape

WIDTH, HEIGHT, PANEL, TOP, BOTTOM = 1040, 520, 440, 50, 460
LETTER, LINE = 6.6, 13  # the room that a label takes
COLOURS = {"kkz": "#1f6fd0", "zstd": "#c05a10", "xz": "#2e8b57"}
OTHERS = "#666"
SERIES = [[f"kkz -{level}" for level in range(1, 10)], [f"zstd -{level}" for level in (3, 6, 9, 12, 16, 19)]]


def text(x, y, words, anchor="middle", colour="#222", more=""):
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}"{more}>{escape(words)}</text>'


def along(a, b):
    """Points on the line from a to b, close enough that no label fits between them."""
    steps = int(math.dist(a, b) / 2) + 1
    return [(a[0] + (b[0] - a[0]) * i / steps, a[1] + (b[1] - a[1]) * i / steps) for i in range(steps + 1)]


def place_label(spot, words, left, ink):
    """The nearest box in the panel that covers no ink. Returns its corner, and adds it to the ink."""
    width = LETTER * len(words)

    def gap(corner):
        x, y = corner
        return math.dist(spot, (min(max(spot[0], x), x + width), y + LINE / 2))

    corners = itertools.product(range(left + 2, int(left + PANEL - width), 4), range(TOP, BOTTOM - LINE, 3))
    x, y = next((x, y) for x, y in sorted(corners, key=gap)
                if not any(x - 6 < a < x + width + 6 and y - 4 < b < y + LINE + 4 for a, b in ink))
    ink += along((x, y + 3), (x + width, y + 3)) + along((x, y + LINE - 3), (x + width, y + LINE - 3))
    return x, y


def panel(left, title, points):
    """`points` has the speed and the ratio of each entrant."""
    speeds, ratios = zip(*points.values())
    low, high = math.log10(min(speeds) / 2.5), math.log10(max(speeds) * 2.5)
    least, most = math.floor(min(ratios)), math.ceil(max(ratios) + 0.1)

    def x_of(speed):
        return left + PANEL * (math.log10(speed) - low) / (high - low)

    def y_of(ratio):
        return BOTTOM - (BOTTOM - TOP) * (ratio - least) / (most - least)

    middle = (TOP + BOTTOM) / 2
    yield text(left + PANEL / 2, BOTTOM + 42, f"{title} speed of the whole process, MB/s")
    yield text(left - 30, middle, "Original size over compressed size",
               more=f' transform="rotate(-90 {left - 30} {middle:.0f})"')
    yield f'<path d="M{left} {TOP}V{BOTTOM}h{PANEL}" fill="none" stroke="#888"/>'
    for speed in (digit * 10 ** power for power in range(5) for digit in (1, 3)):
        if low < math.log10(speed) < high:
            yield f'<path d="M{x_of(speed):.0f} {BOTTOM}v5" stroke="#888"/>'
            yield text(x_of(speed), BOTTOM + 19, str(speed))
    for ratio in range(least, most + 1):
        yield f'<path d="M{left} {y_of(ratio):.0f}h-5" stroke="#888"/>'
        yield text(left - 9, y_of(ratio) + 4, str(ratio), "end")
    spots = {name: (x_of(speed), y_of(ratio)) for name, (speed, ratio) in points.items()}
    ink = list(spots.values())
    for series in SERIES:
        line = [spots[name] for name in series if name in spots]
        ink += [point for pair in zip(line, line[1:]) for point in along(*pair)]
        corners = " ".join(f"{x:.0f},{y:.0f}" for x, y in line)
        yield f'<polyline points="{corners}" fill="none" stroke="{COLOURS[series[0].split()[0]]}" opacity=".4"/>'
    for name, (x, y) in spots.items():
        colour = COLOURS.get(name.split()[0], OTHERS)
        yield f'<circle cx="{x:.0f}" cy="{y:.0f}" r="3.5" fill="{colour}"/>'
        if not name.startswith("kkz") or name[-1] in "169":
            corner = place_label((x, y), name, left, ink)
            yield text(corner[0], corner[1] + LINE - 3, name, "start", colour)


def draw(title, summary):
    """`summary` has the ratio and both speeds of each entrant."""
    alone = {name: row for name, row in summary.items() if "-T2" not in name}
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
        f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(20, 26, f"{title}. One thread, by geometric mean. Up and to the right is better.", "start"),
        *panel(60, "Compression", {name: (row[1], row[0]) for name, row in alone.items()}),
        *panel(580, "Decompression", {name: (row[2], row[0]) for name, row in alone.items()}),
        "</svg>\n"])
