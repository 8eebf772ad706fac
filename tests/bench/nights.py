"""Three made-up series of nightly versions. Each yields one night's bytes after another, without end."""
import io
import random
import re
import sqlite3
import sysconfig
import tarfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

FIRST_NIGHT = 1772334000
DAY = 86400
DAYS_BEFORE = 150
ORDERS_A_DAY = 400
FILES_A_NIGHT = 25
STATES = ["new", "paid", "packed", "sent", "delivered"]
TABLES = """
    CREATE TABLE customers (id INTEGER PRIMARY KEY, name, email, street, points, seen);
    CREATE TABLE orders (id INTEGER PRIMARY KEY, customer, placed, state, total, note);
    CREATE TABLE items (id INTEGER PRIMARY KEY, "order", product, count, price);
    CREATE INDEX orders_of_customers ON orders (customer);"""


def sources() -> dict[str, bytes]:
    """Python's own library, and the system's headers."""
    library = Path(sysconfig.get_path("stdlib"))
    paths = [*(path for path in library.rglob("*.py") if not {"test", "site-packages"} & set(path.parts)),
             *Path("/usr/include/linux").rglob("*.h")]
    return {str(path).lstrip("/"): path.read_bytes() for path in sorted(paths)}


def shop(path: Path, seed: int) -> Iterator[sqlite3.Connection]:
    """Each day brings orders and customers, moves recent orders on, and changes the rows of those who have bought."""
    draw = random.Random(seed)
    words = sorted({word.decode() for text in [*sources().values()][:200] for word in re.findall(rb"\b[a-z]{4,9}\b", text)})
    prices = [draw.randrange(99, 20000) for _ in range(3000)]
    path.unlink(missing_ok=True)
    base = sqlite3.connect(path)
    base.executescript("PRAGMA synchronous = OFF;" + TABLES)
    customers = orders = 0
    for day in range(-DAYS_BEFORE, 1 << 20):
        for second in sorted(draw.sample(range(DAY), ORDERS_A_DAY)):
            now = time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(FIRST_NIGHT + (day - 1) * DAY + second))
            if draw.random() < 0.3 or not customers:
                first, last, street = draw.choices(words, k=3)
                customers += 1
                base.execute("INSERT INTO customers VALUES (?, ?, ?, ?, 0, ?)",
                             (customers, f"{first} {last}".title(), f"{first}.{last}@example.com",
                              f"{draw.randrange(1, 200)} {street.title()} Road", now))
            buyer, orders = draw.randint(1, customers), orders + 1
            bought = [(int(len(prices) * draw.random() ** 3), draw.choice([1, 1, 1, 2, 3])) for _ in range(draw.randint(1, 5))]
            total = sum(prices[product] * count for product, count in bought)
            note = " ".join(draw.choices(words, k=draw.randint(2, 8))) if draw.random() < 0.1 else ""
            base.execute("INSERT INTO orders VALUES (?, ?, ?, 'new', ?, ?)", (orders, buyer, now, total / 100, note))
            base.executemany("INSERT INTO items VALUES (NULL, ?, ?, ?, ?)",
                             [(orders, product, count, prices[product] / 100) for product, count in bought])
            base.execute("UPDATE customers SET points = points + ?, seen = ? WHERE id = ?", (total // 1000, now, buyer))
        for order, state in base.execute("SELECT id, state FROM orders WHERE id > ?", (orders - 9 * ORDERS_A_DAY,)).fetchall():
            if state != STATES[-1] and draw.random() < 0.8:
                base.execute("UPDATE orders SET state = ? WHERE id = ?", (STATES[STATES.index(state) + 1], order))
        base.commit()
        if day >= 0:
            yield base


def dump(scratch: Path, seed: int) -> Iterator[bytes]:
    """As pg_dump writes its tables."""
    for base in shop(scratch / "shop.sqlite", seed):
        yield "".join(f"COPY public.{table} FROM stdin;\n"
                      + "".join("\t".join(map(str, row)) + "\n" for row in base.execute(f"SELECT * FROM {table}")) + "\\.\n\n"
                      for table in ("customers", "items", "orders")).encode()


def database(scratch: Path, seed: int) -> Iterator[bytes]:
    for _ in shop(scratch / "shop.sqlite", seed):
        yield (scratch / "shop.sqlite").read_bytes()


def edited(text: bytes, other: bytes, draw: random.Random) -> bytes:
    """A few stretches give way to lines like those of another file, in which some words are changed."""
    lines, others = text.splitlines(True), other.splitlines(True)
    words = re.findall(rb"\w{4,}", text) or [b"word"]
    for _ in range(draw.randint(1, 5)):
        at, start = draw.randint(0, len(lines)), draw.randint(0, len(others))
        lines[at:at + draw.randrange(8)] = [re.sub(rb"\w{4,}", lambda old: draw.choice([old[0], draw.choice(words)]), line)
                                            for line in others[start:start + draw.randrange(20)]]
    return b"".join(lines)


def tree(scratch: Path, seed: int) -> Iterator[bytes]:
    """Each night some files are edited, one is added and one is removed."""
    draw = random.Random(seed)
    files = {name: (text, FIRST_NIGHT - draw.randrange(900) * DAY) for name, text in sources().items()}
    for night in range(1 << 20):
        packed = io.BytesIO()
        with tarfile.open(fileobj=packed, mode="w", format=tarfile.GNU_FORMAT) as tar:
            for name, (text, changed) in sorted(files.items()):
                member = tarfile.TarInfo(name)
                member.size, member.mtime = len(text), changed
                tar.addfile(member, io.BytesIO(text))
        yield packed.getvalue()
        gone, model, *names = draw.sample(sorted(files), FILES_A_NIGHT + 2)
        for name, like in *zip(names, names), (f"{model[:60]}.{night}", model):
            files[name] = (edited(files[like][0], files[draw.choice(names)][0], draw),
                           FIRST_NIGHT + night * DAY + draw.randrange(DAY))
        del files[gone]


SERIES: dict[str, Callable[[Path, int], Iterator[bytes]]] = {"SQL dump": dump, "SQLite file": database, "Source tar": tree}
