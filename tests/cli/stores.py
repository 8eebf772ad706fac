"""What the tests of stores share."""
import functools
import json
import os
import random
from pathlib import Path

from harness import Case, sample

FIRST, DAY = 1772334000, 86400  # a Sunday, at 03:00 UTC
os.environ["TZ"] = "UTC"


@functools.cache
def night(number):
    """Each has a few bytes of the one before replaced, and is a little longer."""
    if number == 0:
        return sample("log", 150000)
    draw, data = random.Random(number), bytearray(night(number - 1))
    for _ in range(3):
        at = draw.randrange(len(data))
        data[at:at + draw.randrange(30)] = b"%d" % draw.getrandbits(40)
    return bytes(data) + b"night %d\n" % number


def files_of(folder):
    """But for the lock, which only a build without flock has."""
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.name != ".kkz-lock"}


class StoreCase(Case):
    def add(self, number, *options, data=None):
        self.kkz("-q", "--store=s", f"--name={number}", f"--time=@{FIRST + number * DAY}", *options,
                 input=night(number) if data is None else data)

    def fill(self, count, *options):
        for number in range(count):
            self.add(number, *options)

    def listed(self, *arguments):
        output = self.attempt("kkz", *(arguments or ("-l", "s")), "--json").stdout
        return {version["name"]: version for version in map(json.loads, output.splitlines())}

    def assert_restore(self, numbers):
        for number in numbers:
            self.assertTrue(self.kkz("-dc", f"s/{number}.kkz") == night(int(number)), number)

    def damage(self, name, place=0.5):
        data = bytearray(Path(f"s/{name}.kkz").read_bytes())
        data[int(len(data) * place) if isinstance(place, float) else place] ^= 1
        Path(f"s/{name}.kkz").write_bytes(data)
