"""kkzgrep, kkzless and kkzdiff, beside their namesakes on the plain files; and the recipes for rg and git."""
import os
import re
from pathlib import Path

from harness import ROOT, Case, archive_of

ODD_NAMES = ["a b", "-e", "$(touch hacked)", "x\n;touch hacked;\n", "'\"\\&|*", "s|a|b|e"]


class Logs(Case):
    """The folder plain has each file's content, under the same name."""

    def setUp(self):
        super().setUp()
        self.names = ["1.kkz", "2.gz", "3.xz", "4.zst", "5"]
        os.mkdir("plain")
        for number, (name, packer) in enumerate(zip(self.names, ["kkz", "gzip", "xz", "zstd", "cat"])):
            lines = [f"{'Error' if i % 7 == number else 'ok'} {i} -x\n" for i in range(number * 9 + 2)]
            Path("plain", name).write_text("".join(lines))
            self.shell(f"{packer} <plain/{name} >{name}")

    def write_odd_names(self):
        for name in ODD_NAMES:
            Path(name).write_bytes(archive_of(b"one\n$(touch hacked)\n"))
            Path("plain", name).write_bytes(b"one\n$(touch hacked)\n")

    def assert_as(self, tool, *arguments, input=b""):
        own, peer = self.attempt(f"kkz{tool}", *arguments, input=input), self.attempt(tool, *arguments, input=input, cwd="plain")
        undated = re.sub(rb"(?m)^([-+*]{3} .*)\t.*", rb"\1", peer.stdout)
        self.assertEqual((own.returncode, own.stdout), (peer.returncode, undated), (arguments, own.stderr))
        self.assertEqual([*Path().rglob("hacked")], [])

    def damaged(self):
        for name in self.names[:4]:
            whole = Path(name).read_bytes()
            for bad in whole[:-1], whole[:3], b"", b"?" + whole[1:], whole[:-9] + b"?" + whole[-8:]:
                Path(f"bad{name}").write_bytes(bad)
                yield f"bad{name}"
        for name, bad in ("nameless", b"?" + self.archive[1:]), ("other", b"BZh91AY&SY"):
            Path(name).write_bytes(bad)
            yield name


class Grep(Logs):
    def test_it_does_as_grep_does_on_a_mix(self):
        for options in ["Error", "none", "-c Error", "-hin error", "-l 10", "-L 10", "-q Error", "-q none", "-e -x -e Error -o",
                        "-vm2 ok", "-m 1 Error", "--max-count 1 --regexp=Error", "--color=always -w 3", "-E 1[0-9]|Er",
                        "-Z -l ok", "-Fie error", "-- -x", "( -E", "--no-filename Error"]:
            self.assert_as("grep", *options.split(), *self.names)
        for options in ["Error 3.xz", "-H Error 3.xz", "-1n Error 4.zst", "-A 1 Error 5", "Error 2.gz -n", "-10n Error 5",
                        "ok missing 5"]:
            self.assert_as("grep", *options.split())
        self.assert_as("grep", "-H", "--label=in", "b", input=b"a\nb\n")
        self.assert_as("grep", "b", "-", "5", input=b"a\nb\n")
        self.assertEqual(self.succeeds("kkzgrep", "b", input=archive_of(b"a\nb\n")), b"b\n")
        for patterns in b"Error 1\n20\n", b"", b"\n":
            self.assert_as("grep", "-f", "-", *self.names, input=patterns)
        self.assertEqual(self.attempt("kkzgrep", "-r", "ok", ".").returncode, 2)

    def test_patterns_and_names_stay_text(self):
        self.write_odd_names()
        for pattern in "one", "$(touch hacked)", "none\none", "'; touch hacked; '", "":
            self.assert_as("grep", "-F", "--", pattern, *ODD_NAMES)
            self.assert_as("grep", "-l", f"-e{pattern or '.'}", "--", *ODD_NAMES)

    def test_damage_is_an_error(self):
        for name in self.damaged():
            for options in ["none"], ["-q", "."]:
                result = self.attempt("kkzgrep", *options, name, "5")
                self.assertEqual((result.returncode, name.encode() in result.stderr), (2, True), (name, result.stderr))

    def test_a_reader_that_leaves_is_no_news(self):
        self.kkz("data")
        self.assertEqual(self.succeeds("sh", "-c", "kkzgrep -h . data.kkz data.kkz | head -c 5"), self.data[:5])


class Diff(Logs):
    def test_it_does_as_diff_does(self):
        self.write_odd_names()
        for options in ["1.kkz 2.gz", "-u 3.xz 4.zst", "-U 1 5 1.kkz", "-q 5 3.xz", "-s 2.gz 2.gz", "-u -L old 5 2.gz",
                        "5 missing"]:
            self.assert_as("diff", *options.split())
        for name in ODD_NAMES:
            self.assert_as("diff", "--", name, "5")
        self.assert_as("diff", "-", "2.gz", input=b"ok\n")
        self.kkz("data")
        self.assertEqual(self.succeeds("kkzdiff", "data.kkz"), b"")

    def test_damage_is_an_error_and_no_difference(self):
        for name in self.damaged():
            result = self.attempt("kkzdiff", "5", name, env={**os.environ, "TMPDIR": "plain"})
            self.assertEqual((result.returncode, result.stdout), (2, b""), name)
        self.assertEqual(sorted(os.listdir("plain")), self.names)


class Less(Logs):
    def test_it_shows_the_content(self):
        self.write_odd_names()
        self.assert_as("less", "--", *self.names, *ODD_NAMES)
        self.assertEqual(self.succeeds("kkzless", input=self.archive), self.data)

    def test_damage_is_an_error(self):
        for name in self.damaged():
            result = self.attempt("kkzless", name)
            self.assertEqual((result.returncode, name.encode() in result.stdout, name.encode() in result.stderr), (1, True, True))


class Recipes(Logs):
    def test_rg_and_git(self):
        rg, git = re.findall(r"```sh\n((?:printf|echo).*?)```", (ROOT / "docs/searching.md").read_text(), re.S)
        self.shell("mkdir logs; echo a timeout | kkz >logs/a.kkz; echo timeout too | gzip >logs/b.gz; git init -q")
        self.assertEqual(sorted(self.shell(rg).splitlines()), [b"logs/a.kkz:a timeout", b"logs/b.gz:timeout too"])
        self.assertIn(b"-a timeout\n+fine\n", self.shell(f"{git}\ngit add logs; echo fine | kkz >logs/a.kkz; git diff"))


class Unpacking(Logs):
    def test_decompressing_reads_the_other_formats(self):
        self.kkz("-t", "--unpack", *self.names[:4])
        self.kkz("-d", "--unpack", *self.names[:4])
        for name in self.names[:4]:
            self.assert_holds(name[0], Path("plain", name).read_bytes())
        self.fails(3, "5: is not a kkz, gzip", "-dc", "--unpack", "5")
        self.fails(1, "that is kept", "-df", "--unpack", "--rm", "2.gz")
