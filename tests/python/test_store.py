"""Stores of versions."""
import datetime
import io
import os
import tarfile
from pathlib import Path

from support import Case, kkz

NOON = datetime.datetime(2026, 3, 1, 12, tzinfo=datetime.UTC)


class Stores(Case):
    def filled(self):
        store = kkz.Store("s")
        Path("second").write_bytes(self.data + b"1")
        for day, data in enumerate([self.data, "second", io.BytesIO(self.data + b"12")]):
            store.add(data, name=f"day{day}", time=NOON + datetime.timedelta(day))
        return store

    def test_bytes_paths_and_files_are_added_listed_and_opened(self):
        store = self.filled()
        last = store.versions()[2]
        self.assertEqual((last.name, last.parent, last.time.day, last.size, last.depth, last.stored_size),
                         ("day2", "day1", 3, len(self.data) + 2, 2, os.path.getsize("s/day2.kkz")))
        with store.open("day2") as file, kkz.open("s/day1.kkz") as other:
            self.assertEqual(other.read(), self.data + b"1")
            file.seek(-5, os.SEEK_END)
            self.assertEqual(file.read(), self.data[-3:] + b"12")
        self.assertEqual(self.kkz("-dc", "s/day2.kkz"), self.data + b"12")

    def test_members_of_a_version(self):
        store = kkz.Store("s")
        for name in "old", "new":
            Path(name).write_text(name)
            store.add(self.shell(f"tar -c data {name}"), name=name)
        self.assertEqual([member.name for member in kkz.members("s/new.kkz")], ["data", "new"])
        with tarfile.open(fileobj=io.BytesIO(kkz.extract_members("s/new.kkz", "data"))) as tar:
            self.assertEqual(tar.extractfile("data").read(), self.data)

    def test_it_warns_of_a_failed_dump_and_adds_nothing_of_a_failed_read(self):
        class Broken(io.RawIOBase):
            def read(self, size):
                raise ConnectionError
        store = self.filled()
        self.assertRaises(ConnectionError, store.add, Broken())
        self.assertRaises(ValueError, store.add, b"", name="day0")
        self.assertEqual(len(os.listdir("s")), 3)
        with self.assertWarnsRegex(UserWarning, "far smaller"):
            self.assertEqual(store.add(self.data[:1000]).notes, {"shrunk"})

    def test_checking_names_what_is_lost(self):
        store = self.filled()
        self.assertEqual(store.check(), [])
        os.remove("s/day0.kkz")
        self.assertEqual([(version.name, version.culprit) for version in store.check()], [("day1", "day0"), ("day2", "day0")])
        self.assertRaisesRegex(kkz.WrongReferenceError, "day0.kkz: is missing", store.open, "day2")
        self.assertRaises(OSError, kkz.Store("nowhere").versions)

    def test_pruning(self):
        store = self.filled()
        self.assertRaises(ValueError, store.prune)
        self.assertEqual(len(store.prune(last=1, dry_run=True)), 2)
        self.assertEqual([version.name for version in store.prune(within=datetime.timedelta(2))], ["day0"])
        self.assertEqual([version.parent for version in store.versions()], [None, "day1"])
