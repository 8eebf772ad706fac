"""--seekable, --members and --member, beside GNU tar."""
import io
import json
import os
import random
import re
import struct
import tarfile
from pathlib import Path

from harness import ROOT, Case, archive_of, sample

LONG = "src/" + "deep" * 20 + "/" + "name" * 24
ODD = [b"src/odd/new\nline", b"src/odd/back\\slash", b"src/odd/\x1b[2Jclear", b"src/odd/latin\xe9",
       "src/odd/\u00e9t\u00e9".encode()]
FORMATS = ["--format=gnu -S", "--format=oldgnu -S", "--format=pax -S", "--format=pax -S --sparse-version=0.0",
           "--format=pax -S --sparse-version=0.1", "--format=ustar"]
UTF8 = {**os.environ, "LC_ALL": "C.UTF-8"}


def tar_of(*members, **how):
    """Each member is a name and its bytes, or a name and the name that it is a hard link to."""
    whole = io.BytesIO()
    with tarfile.open(fileobj=whole, mode="w", **how) as tar:
        for name, content in members:
            info = tarfile.TarInfo(name)
            if isinstance(content, str):
                info.type, info.linkname, content = tarfile.LNKTYPE, content, b""
            info.size = len(content)
            tar.addfile(info, io.BytesIO(content))
    return whole.getvalue()


class Members(Case):
    def make_tree(self):
        for folder in "src/odd", "src/links", "src/linksmore", os.path.dirname(LONG):
            os.makedirs(folder)
        for name in [*ODD, LONG, "src/linksmore/x"]:
            Path(os.fsdecode(name)).write_bytes(os.fsencode(name) * 9)
        Path("src/data").write_bytes(self.data)
        with open("src/holes", "wb") as file:
            for place in range(30):
                file.seek(place * 16384)
                file.write(b"island %d" % place)
        os.link("src/data", "src/links/data")
        os.link("src/data", "src/links/data2")
        os.link("src/holes", "src/links/holes")
        os.link("src/data", LONG + "2")
        os.symlink("../data", "src/links/soft")
        os.mkfifo("src/pipe")

    def extracted(self, archive, *names, options=()):
        """What GNU tar makes of the members: each file's bytes."""
        tar = self.kkz("-d", *options, *(f"--member={name}" for name in names), input=archive)
        self.assertEqual(len(tar) % 10240, 0)
        self.shell("rm -rf out; mkdir out; tar -xC out --warning=no-timestamp", input=tar)
        return {str(path.relative_to("out")): path.read_bytes() for path in Path("out").rglob("*")
                if path.is_file() and not path.is_symlink()}

    def test_every_format_lists_and_extracts_as_gnu_tar_does(self):
        self.make_tree()
        for options in FORMATS:
            tar = self.shell(f"tar -c --sort=name {options} src")
            for kkz_options in ("--seekable", "--window=64K"), ():
                with self.subTest(options=options, kkz=kkz_options):
                    archive = archive_of(tar, "-1", *kkz_options)
                    self.assertEqual(self.kkz("--members", input=archive), self.succeeds("tar", "-t", input=tar, env=UTF8))
                    self.assertTrue(self.kkz("--member=src", input=archive) == tar)
                    for names in [LONG], [LONG + "2"], ["src/holes", "src/data"], ["src/links/holes"]:
                        self.assertTrue(self.extracted(archive, *names) == {name: Path(name).read_bytes() for name in names})
                    self.assertEqual(sorted(self.extracted(archive, "src/links/")),
                                     ["src/links/data", "src/links/data2", "src/links/holes"])
                    self.assertTrue(os.path.samefile("out/src/links/data", "out/src/links/data2"))
                    self.assert_holds("out/src/links/data2", self.data)

    def test_json_and_the_long_list_agree_with_others(self):
        self.make_tree()
        os.chmod("src/data", 0o4751)
        os.utime("src/linksmore/x", (0, -86400.5))
        for options in FORMATS[:3]:
            self.shell(f"tar -I 'kkz -1 --seekable' -cf src.tkkz --sort=name {options} src; kkz -df src.tkkz")
            rows = [json.loads(line) for line in self.kkz("--members", "--json", "src.tkkz").splitlines()]
            with tarfile.open("src.tar") as tar:
                self.assertEqual([(os.fsencode(info.name), info.size, info.mode, info.mtime // 1, info.offset) for info in tar],
                                 [(bytes.fromhex(row.get("name_hex", "")) or row["name"].rstrip("/").encode(), row["size"],
                                   row["mode"], row["mtime"], row["offset"]) for row in rows])
            self.assertEqual({row["type"] for row in rows}, {"file", "folder", "hard_link", "symbolic_link", "fifo"})
            self.assertEqual(json.loads(self.kkz("-l", "--json", "src.tkkz"))["members"], len(rows))
        theirs = [line.split() for line in self.succeeds("tar", "-tvf", "src.tar", "--exclude=x", env=UTF8).splitlines()]
        ours = [line.split() for line in self.kkz("--members", "-v", "src.tkkz").splitlines() if not line.endswith(b"/x")]
        self.assertEqual(ours, [[words[0], *words[2:]] for words in theirs])

    def test_odd_names_stay_text_and_can_be_given_as_they_are_or_as_listed(self):
        self.make_tree()
        archive = self.shell("tar -c --sort=name src/odd | kkz --seekable")
        for options in [], ["-v"], ["--json"]:
            self.assertTrue(self.kkz("--members", *options, input=archive).decode().replace("\n", "").isprintable())
        listed = self.kkz("--members", input=archive).decode().splitlines()[1:]
        for name, shown in zip(map(os.fsdecode, sorted(ODD)), listed):
            self.assertEqual([list(self.extracted(archive, given)) for given in (name, shown)], [[name]] * 2)

    def test_repeated_names_and_the_links_between_them(self):
        archive = archive_of(tar_of(("a", b"one"), ("b", "a"), ("a", b"two"), ("c", "a"), ("d", "b"), ("b", b"three"), ("e", "d"),
                                    ("f" * 200, "a"), ("g", "a")), "--seekable")
        self.assertEqual(self.succeeds("tar", "-t", input=self.kkz("--member=a", input=archive)), b"a\na\n")
        for contents in ({"a": b"two"}, {"c": b"two", "d": b"one"}, {"b": b"three", "e": b"one"}, {"a": b"two", "e": b"one"},
                         {"f" * 200: b"two", "g": b"two"}):
            self.assertEqual(self.extracted(archive, *contents), contents)

    def test_a_global_header_goes_with_the_members(self):
        archive = archive_of(tar_of(("a", b"1"), ("b", b"2"), pax_headers={"uname": "everyone"}), "--seekable")
        self.assertEqual(self.kkz("--members", input=archive), b"a\nb\n")
        self.assertRegex(self.succeeds("tar", "-tv", input=self.kkz("--member=b", input=archive)), b"^\\S+ everyone/.* b\n$")

    def test_a_missing_member_is_named_and_nothing_is_written(self):
        Path("a.tkkz").write_bytes(archive_of(tar_of(("../evil", b"1"), ("dir/b", b"2")), "--seekable"))
        result = self.fails(1, "(?s)a.tkkz: has no member 'di'.*has no member 'c'", "-d", "--member=di", "--member=dir",
                            "--member=c", "a.tkkz")
        self.assertEqual(result.stdout, b"")
        self.kkz("-d", "--rm", "--member=../evil", "a.tkkz")
        self.assert_files("a.tkkz", "data")
        self.assertFalse(Path("../evil").exists())
        self.fails(1, "--member goes with -d", "-t", "--member=a", "a.tkkz")
        self.fails(1, "--member cannot be empty", "--member=", "a.tkkz")

    def test_what_is_no_sound_tar_is_compressed_all_the_same_and_refused_by_name(self):
        tar = tar_of(("a", b"1"), ("b", self.data), ("c", b"3"))
        for original, listed, message in [(self.data, b"", "is not a tar"), (b"", b"", "is not a tar"),
                                          (tar[:9000], b"a\nb\n", "member at offset 1024 is cut off"),
                                          (tar[:1030] + b"!" + tar[1031:], b"a\n", "offset 1024 has a header that fails")]:
            archive = archive_of(original, "--seekable")
            self.assertTrue(self.kkz("-d", input=archive) == original)
            self.assertEqual(self.fails(3, message, "--members", input=archive).stdout, listed)
            self.assertEqual(self.fails(3, message, "--member=b", input=archive).stdout, b"")
        self.assertEqual(self.kkz("--members", input=archive_of(tar[:1024], "--seekable")), b"a\n")
        self.assertEqual(self.kkz("--members", input=archive_of(bytes(10240), "--seekable")), b"")

    def test_the_table_spares_the_other_windows_and_its_own_damage_costs_only_time(self):
        tar = tar_of(("a", self.data), ("b", sample("noise", 300000)), ("c", b"3"))
        archive = archive_of(tar, "--seekable", "--window=64K")
        spoiled = archive[:9000] + bytes(99) + archive[9099:]
        self.assertEqual(self.kkz("--members", input=spoiled), b"a\nb\nc\n")
        self.assertEqual(self.extracted(spoiled, "c"), {"c": b"3"})
        self.fails(3, "damaged", "--member=a", input=spoiled)
        spoiled = archive[:-30] + b"!" + archive[-29:]
        self.assertEqual(self.extracted(spoiled, "c"), {"c": b"3"})
        self.fails(3, "damaged", "-t", input=spoiled)

    def test_a_table_counts_only_for_the_frames_that_it_was_made_for(self):
        first, second = (archive_of(tar_of((name, b"1")), "--seekable") for name in "ab")
        table = 28 + struct.unpack("<Q", first[-12:-4])[0]
        self.assertEqual(self.kkz("--members", input=first[:-table] + second[-table:]), b"a\n")
        self.assertEqual(self.kkz("--members", input=archive_of(tar_of(("c", b""))[:512]) + second), b"c\nb\n")
        self.assertEqual(self.fails(0, "--ignore-zeros", "--members", input=first + second).stdout, b"a\n")

    def test_joined_tars_give_a_warning_and_are_read_on_if_asked(self):
        first, second = tar_of(("a", b"1")), tar_of(("b", b"2"), ("c", "a"))
        for tar in first + second, first[:2048] + second[:2560], (first[:2048] + second)[:10240]:
            for archive in archive_of(tar), archive_of(tar, "--seekable"):
                offset = tar.index(b"b\0\0\0\0\0")
                warning = f"end mark, at offset {offset}; .*--ignore-zeros"
                self.assertEqual(self.fails(0, warning, "--members", input=archive).stdout, b"a\n")
                self.fails(1, "(?s)--ignore-zeros.*no member 'b'", "--member=b", input=archive)
                self.assertEqual(self.kkz("--members", "--ignore-zeros", input=archive), b"a\nb\nc\n")
                self.assertEqual(self.extracted(archive, "b", "c", options=["--ignore-zeros"]), {"b": b"2", "c": b"1"})
        for options in [], ["--ignore-zeros"]:
            self.assertEqual(self.kkz("--members", *options, input=archive_of(first + bytes(99999), "--seekable")), b"a\n")

    def test_a_hard_link_finds_its_target_however_that_is_spelled(self):
        for name, target in ("file", "./file"), ("./d/file", "d/file"), ("d/file", "/d//./file"), ("././.file", ".file"):
            archive = archive_of(tar_of((name, b"content"), ("dfile", b"other"), ("link", target), ("again", name)))
            self.assertEqual(self.extracted(archive, "link", "again"), {"link": b"content", "again": b"content"})

    def test_shuffled_links_read_the_archive_once_within_the_first_limit_that_is_named(self):
        files = [(f"files/{number}", self.data[number * 97:][:2000]) for number in range(2500)]
        links = [(f"links/{name[6:]}", name) for name, _ in random.Random(1).sample(files, len(files))]
        tar = tar_of(*files, *links)
        for options in ["--seekable", "--window=1M"], []:
            Path("a.tkkz").write_bytes(archive_of(tar, "-1", *options))
            for low in "1M", "4500K", "6M":
                limit = re.search(rb"-M (\d+M)", self.fails(1, "needs", "-M", low, "--member=links", "a.tkkz").stderr)[1].decode()
                self.assertLess(self.bytes_read("-M", limit, "--member=links", "a.tkkz"), 6 * os.path.getsize("a.tkkz") + 200000)
            self.assertTrue(self.extracted(Path("a.tkkz").read_bytes(), "links") ==
                            {name.replace("files", "links"): content for name, content in files})
            limit = re.search(rb"-M (\d+M)", self.fails(1, "needs", "-M1M", "--members", "a.tkkz").stderr)[1].decode()
            self.assertEqual(len(self.kkz("-M", limit, "--members", "a.tkkz").split()), 5000)

    def bytes_read(self, *arguments):
        """A shell's count takes in those of its children."""
        return int(self.succeeds("bash", "-ec", 'kkz "$@" >/dev/null; sed -n "s/^rchar: //p" /proc/$$/io; :', "-", *arguments))

    def test_members_that_lie_whole_before_a_cut_are_given(self):
        tar = tar_of(("d/a", self.data), ("b", sample("noise", 400000)), ("d/c", b"3"))
        whole = archive_of(tar, "--seekable", "--block-size=64K")
        for archive in whole[:-200000], archive_of(tar[:500000]):
            result = self.fails(0, "is cut or damaged", "--member=d/a", input=archive)
            self.assertTrue(result.stdout == self.kkz("--member=d/a", input=whole))
            self.fails(3, "truncated|cut off", "--member=d", "-fo", "part.tar", input=archive)
            self.assert_holds("part.tar", result.stdout)
            for name in "b", "d/c":
                self.assertEqual(self.fails(3, "truncated|cut off", f"--member={name}", input=archive).stdout, b"")
        self.assertTrue(self.fails(0, "is cut", "--member=d", input=whole[:-20]).stdout == self.kkz("--member=d", input=whole))

    def test_odd_headers_are_read_as_pythons_tarfile_does(self):
        whole = io.BytesIO()
        with tarfile.open(fileobj=whole, mode="w") as tar:
            for number, mtime in enumerate(["1e-05", "", "1.7E+9", "-1e-3", "+.5", "soon"]):
                info = tarfile.TarInfo(f"time{number}")
                info.pax_headers = {"mtime": mtime}
                tar.addfile(info)
            for kind in tarfile.SYMTYPE, tarfile.FIFOTYPE, tarfile.CHRTYPE, tarfile.REGTYPE:
                info = tarfile.TarInfo(f"kind{kind.decode()}")
                info.type, info.size = kind, 5
                tar.addfile(info, io.BytesIO(b"bytes") if info.isreg() else None)
        with tarfile.open(fileobj=io.BytesIO(whole.getvalue())) as tar:
            expected = [(info.name, info.mtime // 1, info.offset) for info in tar]
        for options in [], ["--seekable"]:
            archive = archive_of(whole.getvalue(), *options)
            rows = map(json.loads, self.kkz("--members", "--json", input=archive).splitlines())
            self.assertEqual([(row["name"], row["mtime"], row["offset"]) for row in rows], expected)
            self.assertEqual(self.extracted(archive, "kind0"), {"kind0": b"bytes"})

    def test_patterns_match_as_in_tar_and_names_come_from_a_file(self):
        names = ["src/a.c", "src/sub/b.c", "src/b.h", "doc/\u00e9.md", "doc/[x].md", "doc/x.md", "top.c"]
        Path("a.tar").write_bytes(tar_of(*((name, b"1") for name in names)))
        self.kkz("a.tar")

        def taken(*options, **how):
            return self.succeeds("tar", "-t", input=self.kkz(*options, "a.tar.kkz", env=UTF8, **how), env=UTF8).decode().split()

        for pattern in "*.c", "src/*.[ch]", "s?c", "*/sub/", "doc/?.md", "doc/\\[*":
            self.assertEqual(taken(f"--member={pattern}"),
                             self.succeeds("tar", "-tf", "a.tar", "--wildcards", pattern, env=UTF8).decode().split())
        self.assertEqual(taken("--member=doc/[x].md"), ["doc/[x].md"])
        self.fails(1, "no member '.*.c'", "--no-wildcards", "--member=*.c", "a.tar.kkz")
        for text in b"top.c\nsrc/*.h", b"\xef\xbb\xbftop.c\r\n\r\nsrc/b.h\r\n":
            Path("names").write_bytes(text)
            self.assertEqual(taken("--members-from=names"), ["src/b.h", "top.c"])
        self.assertEqual(taken("--members-from=-", "--null", "--member=src/a.c", input=b"top.c\0"), ["src/a.c", "top.c"])
        for text, message in (b"\n", "names: names no member"), ("top.c".encode("utf-16"), "names: has zero bytes"):
            Path("names").write_bytes(text)
            self.assertEqual(self.fails(1, message, "-dc", "--members-from=names", "a.tar.kkz").stdout, b"")
        self.fails(1, "gone: cannot open", "--members-from=gone", "a.tar.kkz")
        self.fails(1, "both the names and the archive", "--members-from=-", input=b"top.c")

    def test_many_members_take_several_batches(self):
        names = [f"{number * 7919 % 10007:05}/{number:x}" * 9 for number in range(7000)]
        archive = archive_of(tar_of(*((name, b"") for name in names), format=tarfile.USTAR_FORMAT), "-1", "--seekable")
        self.assertEqual(json.loads(self.kkz("-l", "--json", input=archive))["members"], len(names))
        self.assertEqual(self.kkz("--members", input=archive).decode().split(), names)

    def test_the_window_is_small_unless_one_is_given(self):
        for options, windows in (["--seekable"], 3), (["--seekable", "--window=1G"], 1):
            blocks = json.loads(self.kkz("-lv", "--json", input=self.kkz("-1", *options, input=bytes(40 << 20))))["block_list"]
            self.assertEqual(blocks[-1]["window"] + 1, windows)

    def test_a_frozen_table_is_read(self):
        frozen = ROOT / "tests/frozen/v3-members.kkz"
        names = self.succeeds("tar", "-t", input=self.kkz("-dc", frozen))
        self.assertEqual(self.kkz("--members", frozen), names)
        self.assertEqual(json.loads(self.kkz("-l", "--json", frozen))["members"], len(names.splitlines()))
