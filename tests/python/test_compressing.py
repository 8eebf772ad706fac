"""Buffers and files, against the command and the lzma module."""
import array
import io
import lzma
import os
import pickle
import random
import tarfile
from pathlib import Path

from support import ROOT, Case, archive_of, kkz, sample


class Pipe:
    """Has nothing but a `read` that gives few bytes."""

    def __init__(self, data):
        self.inner = io.BytesIO(data)

    def read(self, size):
        return self.inner.read(min(size, 1000))


class Buffers(Case):
    def test_archives_are_the_commands(self):
        self.assertEqual(kkz.compress(self.data), self.archive)
        self.assertEqual(kkz.compress(self.data, level=2, threads=2, filter="none", window=1 << 16, block_size=1 << 14),
                         archive_of(self.data, "-2", "--filter=none", "--window=64K", "--block-size=16K"))
        self.assertEqual(kkz.decompress(self.archive + bytes(5) + kkz.compress(b"") + self.archive), self.data * 2)
        self.assertEqual(kkz.decompress((ROOT / "tests/frozen/v1-empty.kkz").read_bytes()), b"")
        self.assertEqual(f"kkz {kkz.__version__}\n".encode(), self.kkz("-V"))

    def test_any_buffer_is_its_bytes(self):
        for data in (bytearray(b"abc"), array.array("i", range(99)), memoryview(b"abcdef")[::2], memoryview(b"")):
            self.assertEqual(kkz.decompress(kkz.compress(data)), bytes(data))

    def test_patches_take_bytes_or_a_path(self):
        new = b"first" + self.data
        patch = kkz.compress(new, patch_from=self.data)
        self.assertLess(len(patch), 200)
        self.assertEqual(kkz.decompress(patch, patch_from="data"), new)
        self.assertEqual(kkz.open(io.BytesIO(patch), patch_from=Path("data")).read(), new)
        self.assertRaises(kkz.WrongReferenceError, kkz.decompress, patch, patch_from=new)
        self.assertRaises(ValueError, kkz.open, "data", "wb", patch_from="data")

    def test_each_failure_has_its_exception(self):
        damaged = self.archive[:999] + b"\0\1" + self.archive[1001:]
        for kind, archive, limits in [
                (kkz.ForeignError, self.data, {}), (EOFError, self.archive[:-1], {}), (kkz.TruncatedError, b"", {}),
                (kkz.CorruptError, damaged, {}), (kkz.CorruptError, self.archive + b"junk", {}),
                (kkz.OutputLimitError, self.archive, {"output_limit": len(self.data) - 1}),
                (kkz.MemoryLimitError, self.archive, {"memory_limit": 1000})]:
            self.assertRaises(kind, kkz.decompress, archive, **limits)
            self.assertRaises(kind, kkz.open(io.BytesIO(archive), **limits).read)
        with self.assertRaises(kkz.MemoryLimitError) as caught:
            kkz.compress(self.data, memory_limit=1000)
        needed = pickle.loads(pickle.dumps(caught.exception)).memory_needed
        self.assertEqual(kkz.compress(self.data, memory_limit=needed), self.archive)

    def test_bad_arguments_are_refused_before_a_file_is_touched(self):
        for bad in ({"level": 0}, {"level": 10}, {"level": 2**32 + 1}, {"threads": -1}, {"filter": "x"}, {"window": 5}):
            self.assertRaises(ValueError, kkz.compress, b"", **bad)
            self.assertRaises(ValueError, kkz.open, "data", "wb", **bad)
        self.assertRaises(LookupError, kkz.open, "data", "wt", encoding="none")
        self.assertRaises(FileExistsError, kkz.open, "data", "x")
        self.assertRaises(TypeError, kkz.compress, "text")
        self.assertRaises(TypeError, kkz.compress, b"", level=1.5)
        self.assert_holds("data", self.data)


def outcome(action, *arguments, **keywords):
    try:
        return action(*arguments, **keywords)
    except (ValueError, TypeError, OSError) as error:
        return type(error)


class Files(Case):
    def assert_reads_as_lzma_does(self, archive, ends=True):
        draw = random.Random(1)
        with kkz.open(io.BytesIO(archive)) as own, lzma.open(io.BytesIO(lzma.compress(self.data, preset=0))) as peer:
            for _ in range(150):
                name, *arguments = draw.choice([
                    ("read", draw.randrange(9000)), ("readline",), ("readline", 7), ("tell",), ("readinto", bytearray(99)),
                    ("seek", draw.randrange(-9, 400000 if ends else 99999)), ("seek", draw.randrange(-70000, 5000), 1),
                    *[("seek", draw.randrange(-300100, 100), 2), ("read",)] * ends])
                self.assertEqual(getattr(own, name)(*arguments), getattr(peer, name)(*arguments), (name, arguments))

    def test_reads_and_seeks_are_as_in_lzma_with_an_index_or_without(self):
        archive = archive_of(self.data, "--block-size=20K", "--window=100K")
        self.assert_reads_as_lzma_does(archive)
        self.assert_reads_as_lzma_does(archive[:-5], ends=False)

    def test_modes_and_misuse_are_as_in_lzma(self):
        calls = [("readable",), ("writable",), ("seekable",), ("tell",), ("read", 3), ("write", b"ab"), ("write", "ab"),
                 ("write", array.array("i", [1])), ("tell",), ("seek", 0), ("seek", 0, 9), ("truncate",), ("fileno",), ("close",)]
        for mode in ("r", "rb", "w", "ab", "x"):
            own, peer = (module.open(io.BytesIO(module.compress(b"abcdef")), mode) for module in (kkz, lzma))
            for name, *arguments in calls * 2:
                self.assertEqual(outcome(getattr(own, name), *arguments), outcome(getattr(peer, name), *arguments), (mode, name))
        for mode, keywords in [("", {}), ("r+", {}), ("rbt", {}), ("rb", {"encoding": "ascii"}), ("wb", {"newline": ""})]:
            self.assertEqual(outcome(kkz.open, "data", mode, **keywords), outcome(lzma.open, "data", mode, **keywords))
        self.assertRaises(TypeError, kkz.KKZFile, 1.5)

    def test_writes_of_any_size_give_the_commands_archive(self):
        data = sample("text", 1500000)
        with kkz.open(Path("out"), "wb", level=1) as file:
            for start, end in [(0, 1), (1, 1), (1, 5000), (5000, 1400000), (1400000, None)]:
                file.write(data[start:end])
                file.flush()
        self.assert_holds("out", archive_of(data, "-1"))

    def test_text_is_appended(self):
        for line in ("één", "two"):
            with kkz.open("log", "at", encoding="utf-8", newline="\r\n") as file:
                print(line, file=file)
        self.assertEqual(self.kkz("-dc", "log"), "één\r\ntwo\r\n".encode())
        with kkz.open(b"log", "rt", encoding="utf-8") as file:
            self.assertEqual(list(file), ["één\n", "two\n"])

    def test_a_frame_can_be_ended_early(self):
        with kkz.open("log", "wb") as file:
            file.write(b"so far")
            file.end_frame()
            self.assertEqual(self.kkz("-dc", "log"), b"so far")

    def test_a_file_object_stays_open_and_may_start_anywhere_or_not_seek(self):
        inner = io.BytesIO()
        inner.write(b"head")
        with kkz.open(inner, "w") as file:
            file.write(self.data)
        inner.seek(4)
        with kkz.open(inner) as file:
            self.assertEqual((file.seek(-5, 2), file.read()), (len(self.data) - 5, self.data[-5:]))
        with kkz.open(Pipe(self.archive)) as file:
            self.assertEqual((file.seekable(), file.read()), (False, self.data))

    def test_tarfile_and_pickle(self):
        for writing, reading in [("w", "r"), ("w|", "r|")]:
            with kkz.open("tar", "wb") as file, tarfile.open(fileobj=file, mode=writing) as tar:
                tar.add("data")
                tar.add("data", "again")
            with kkz.open("tar") as file, tarfile.open(fileobj=file, mode=reading) as tar:
                self.assertEqual([tar.extractfile(member).read() for member in tar], [self.data] * 2)
        things = [pickle.PickleBuffer(bytearray(self.data)), {"a": 1}]
        with kkz.open("pickles", "wb") as file:
            for thing in things:
                pickle.dump(thing, file, protocol=5)
        with kkz.open("pickles") as file:
            self.assertEqual([pickle.load(file), pickle.load(file)], [self.data, {"a": 1}])

    def test_the_failure_of_the_file_beneath_comes_through(self):
        with open("/dev/full", "wb", buffering=0) as full:
            file = kkz.open(full, "wb")
            file.write(b"abc")
            self.assertRaises(OSError, file.end_frame)
            self.assertRaisesRegex(kkz.KKZError, "incomplete", file.close)
        broken = Pipe(self.archive)
        broken.read = lambda size: os.read(-1, size)
        self.assertRaisesRegex(OSError, "descriptor", kkz.open(broken).read)
