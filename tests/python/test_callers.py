"""The incremental objects, other modules' keywords, cut archives, and the standard library as a caller."""
import csv
import io
import json
import logging.handlers
import lzma
import os
import random
import shutil
import tarfile
from pathlib import Path

from support import Case, archive_of, kkz


class Incremental(Case):
    def test_a_compressor_gives_the_commands_archive(self):
        compressor = kkz.KKZCompressor(level=1, block_size=1 << 14, threads=1)
        pieces = [compressor.compress(self.data[start:start + 7001]) for start in range(0, len(self.data), 7001)]
        self.assertTrue(any(pieces))
        self.assertTrue(b"".join(pieces) + compressor.flush() == archive_of(self.data, "-1", "--block-size=16K"))

    def test_a_decompressor_keeps_lzmas_rules_for_any_pieces(self):
        draw = random.Random(1)
        for original, options in [(self.data, ["--block-size=16K"]), (self.data, ["--parity", "--seekable"]),
                                  (b"short", []), (b"", []), (b"", ["--seekable"])] * 6:
            archive, after = archive_of(original, *options), draw.choice([b"", b"\0\0", b"junk", self.archive])
            source, decompressor, got = io.BytesIO(archive + after), kkz.KKZDecompressor(), b""
            while not decompressor.eof:
                waiting, most = not decompressor.needs_input, draw.choice([-1, 0, 1, 9000, len(original) - len(got)])
                self.assertTrue(waiting or source.tell() < len(archive))
                self.assertEqual(decompressor.unused_data, b"")
                piece = decompressor.decompress(source.read(draw.choice([1, 50, 9000, 99000] + [0] * 9 * waiting)), most)
                self.assertTrue(most < 0 or len(piece) <= most)
                self.assertTrue(piece or not waiting or most == 0)
                got += piece
            self.assertTrue(got == original and decompressor.unused_data + source.read() == after)
            self.assertRaises(EOFError, decompressor.decompress, b"")

    def test_a_decompressor_ends_only_on_a_whole_archive(self):
        archive = kkz.compress(self.data, parity=5)
        for size in len(archive) - 1, json.loads(self.kkz("-l", "--json", input=archive))["parity"]["covered_size"]:
            decompressor = kkz.KKZDecompressor()
            self.assertTrue(decompressor.decompress(archive[:size]) == self.data and not decompressor.eof)
        decompressor = kkz.KKZDecompressor()
        self.assertTrue(decompressor.decompress(archive, len(self.data)) == self.data and decompressor.eof)
        self.assertRaises(kkz.CorruptError, kkz.KKZDecompressor().decompress, archive[:999] + b"!?" + archive[1001:])
        self.assertRaises(kkz.OutputLimitError, kkz.KKZDecompressor(output_limit=99).decompress, archive, 1)


class Keywords(Case):
    def test_other_modules_levels_are_kkzs(self):
        data = self.data[:30000]
        for keywords, level in [({"preset": 0}, 1), ({"preset": 3 | lzma.PRESET_EXTREME}, 3), ({"compresslevel": 2}, 2),
                                ({"compresslevel": 0, "mtime": 0}, 1), ({"compresslevel": -1}, 6),
                                ({"format": lzma.FORMAT_XZ, "check": lzma.CHECK_SHA256, "preset": None, "filters": None}, 6)]:
            compressor = kkz.KKZCompressor(**keywords)
            with kkz.open("out", "wb", **keywords) as file:
                file.write(data)
            self.assertEqual({kkz.compress(data, **keywords), compressor.compress(data) + compressor.flush(),
                              Path("out").read_bytes()}, {archive_of(data, f"-{level}")})
        self.assertEqual(kkz.compress(data, 2), archive_of(data, "-2"))
        self.assertEqual(kkz.open("out", "rt", 9, "utf-8").read(), data.decode())

    def test_gzips_fileobj_gives_the_mode(self):
        with open("out", "wb") as raw, kkz.KKZFile(fileobj=raw, mtime=0) as file:
            file.write(b"abc")
        self.assertEqual(kkz.KKZFile("ignored", fileobj=io.BytesIO(Path("out").read_bytes())).read(), b"abc")

    def test_what_cannot_be_honoured_is_refused_before_a_file_is_touched(self):
        for kind, keywords in [(ValueError, {"format": lzma.FORMAT_ALONE}), (ValueError, {"filters": [{"id": lzma.FILTER_X86}]}),
                               (ValueError, {"level": 1, "preset": 1}), (ValueError, {"compresslevel": 10}),
                               (TypeError, {"levle": 1})]:
            self.assertRaises(kind, kkz.compress, b"", **keywords)
            self.assertRaises(kind, kkz.open, "data", "wb", **keywords)
        self.assertRaises(TypeError, kkz.decompress, self.archive, level=1)
        self.assert_holds("data", self.data)

    def test_trailing_bytes_are_ignored_only_on_request(self):
        self.assertTrue(kkz.decompress(self.archive + b"junk", ignore_trailing=True) == self.data)
        with kkz.open(io.BytesIO(self.archive * 2 + b"junk"), ignore_trailing=True) as file:
            self.assertEqual((file.seek(-5, 2), file.read()), (2 * len(self.data) - 5, self.data[-5:]))
        self.assertRaises(EOFError, kkz.decompress, self.archive + self.archive[:-1], ignore_trailing=True)


class CutArchives(Case):
    def setUp(self):
        super().setUp()
        archive = archive_of(self.data, "--block-size=20K")
        block = json.loads(self.kkz("-lv", "--json", input=archive))["block_list"][5]
        self.cuts = [(archive[:block["archive_offset"] + 99], self.data[:block["original_offset"]]), (archive[:-5], self.data)]

    def test_every_way_of_reading_gives_all_whole_blocks_and_then_raises(self):
        def into(file, room=bytearray(999)):
            return room[:file.readinto(room)]

        for cut, whole in self.cuts:
            for read in lambda file: file.read(999), lambda file: file.read(10 ** 6), kkz.KKZFile.read1, next, into:
                for seeks in False, True:
                    with kkz.open(io.BytesIO(cut)) as file:
                        got = bytearray(whole[:file.seek(5)] if seeks else b"")
                        with self.assertRaises(EOFError):
                            while piece := read(file):
                                got += piece
                        self.assertTrue(got == whole)
                        self.assertRaises(EOFError, read, file)

    def test_a_short_read_cannot_pass_for_the_end(self):
        cut, whole = self.cuts[0]
        for after in kkz.KKZFile.close, kkz.KKZFile.read, kkz.KKZFile.peek, lambda file: file.seek(0):
            file = kkz.open(io.BytesIO(cut))
            self.assertTrue(file.read(10 ** 6) == whole)
            self.assertRaises(EOFError, after, file)
            file.close()
        with self.assertRaises(KeyError), kkz.open(io.BytesIO(cut)) as file:
            raise KeyError(len(file.read(10 ** 6)))
        self.assertRaises(EOFError, kkz.open(io.BytesIO(cut), "rt", encoding="utf-8").read)
        self.assertRaises(EOFError, kkz.open(io.BytesIO(cut)).seek, len(whole) + 1)


class Callers(Case):
    """tarfile and pickle are also in test_compressing.py."""

    def test_csv(self):
        rows = [["id", "text"], ["1", 'two\r\nlines, "quoted"'], ["2", "\u00e9"]] * 999
        with kkz.open("rows.kkz", "wt", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        with kkz.open("rows.kkz", "rt", encoding="utf-8", newline="") as file:
            self.assertEqual(list(csv.reader(file)), rows)

    def test_shutil_copies_and_unpacks(self):
        with open("data", "rb") as source, kkz.open("data.kkz", "wb") as target:
            shutil.copyfileobj(source, target)
        self.assert_holds("data.kkz", self.archive)
        self.shell("tar -I kkz -cf all.tkkz data")

        def unpack(path, folder):
            with kkz.open(path) as file, tarfile.open(fileobj=file, mode="r|*") as tar:
                tar.extractall(folder)

        shutil.register_unpack_format("kkztar", [".tkkz"], unpack)
        self.addCleanup(shutil.unregister_unpack_format, "kkztar")
        shutil.unpack_archive("all.tkkz", "out")
        self.assert_holds("out/data", self.data)

    def test_logging_streams_and_rotates(self):
        def rotate(source, target):
            with open(source, "rb") as plain, kkz.open(target, "wb", compresslevel=1) as packed:
                shutil.copyfileobj(plain, packed)
            os.remove(source)

        logger, lines = logging.Logger("test"), [f"line {number}\n" for number in range(300)]
        rotating = logging.handlers.RotatingFileHandler("log", maxBytes=2000, backupCount=1)
        rotating.rotator, rotating.namer = rotate, lambda name: name + ".kkz"
        with kkz.open("all.kkz", "at", encoding="utf-8") as file:
            logger.handlers = [logging.StreamHandler(file), rotating]
            for line in lines:
                logger.info(line.strip())
        rotating.close()
        self.assertEqual(self.kkz("-dc", "all.kkz").decode(), "".join(lines))
        self.assertEqual(self.shell("kkz -dc log.1.kkz; cat log").decode(), "".join(lines))
