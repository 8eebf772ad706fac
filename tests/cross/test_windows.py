"""The zip for Windows, under Wine."""
import contextlib
import json
import os
import pty
import re
import signal
import subprocess
import tempfile
import time
import unittest
import zipfile
from pathlib import Path

from frozen import BUILD, FROZEN, ROOT, Case, archive_of, frozen_archives, sample

HOME = Path(tempfile.mkdtemp(prefix="kkz-wine-"))
os.environ.update(WINEPREFIX=str(BUILD.parent / "wine"), WINEDEBUG="-all", LC_ALL="C.UTF-8",
                  WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=")


def setUpModule():
    unittest.addModuleCleanup(subprocess.run, ["rm", "-rf", HOME])
    zipfile.ZipFile(next(BUILD.parent.glob("kkz-*-windows.zip"))).extractall(HOME)
    next(HOME.iterdir()).rename(HOME / "kkz")
    subprocess.run(["x86_64-w64-mingw32-gcc", ROOT / "tests/cross/windows/hold.c", "-o", HOME / "hold.exe"], check=True)
    Path(os.environ["WINEPREFIX"]).mkdir(exist_ok=True)
    unittest.addModuleCleanup(subprocess.run, ["wineserver", "-k"])
    for command in ["wineserver", "-p"], ["wine", "wineboot"]:
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


class UnderWine(Case):
    command = "wine", HOME / "kkz/kkz.exe"

    def attempt(self, *arguments, **how):
        """Debian's wine remarks on every start that it lacks its 32-bit half."""
        result = super().attempt(*arguments, **how)
        result.stderr = re.sub(rb"\Ait looks like wine32.*?wine32(:i386)?\"\n", b"", result.stderr, flags=re.S)
        return result

    def exe(self, *arguments, **how):
        return self.succeeds(*self.command, *arguments, **how)

    def refuses(self, status, message, *arguments, **how):
        result = self.attempt(*self.command, *arguments, **how)
        self.assertEqual(result.returncode, status, (arguments, result.stderr))
        self.assertRegex(result.stderr.decode(), message)
        return result

    @contextlib.contextmanager
    def held(self, name, how):
        with subprocess.Popen(["wine", HOME / "hold.exe", name, how], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.DEVNULL) as holder:
            self.assertEqual(holder.stdout.readline().strip(), b"held")
            yield


class Archives(UnderWine):
    def test_every_frozen_archive_opens(self):
        for path, reference, original in frozen_archives(self):
            self.assertTrue(self.exe("-dc", f"--patch-from={reference}", path) == original, path)
        for path in (FROZEN / "v3-store").glob("*.kkz"):
            self.assertTrue(self.exe("-dc", path) == self.kkz("-dc", path), path)

    def test_every_cut_is_refused(self):
        archive = archive_of(self.data[:600])
        for size in range(len(archive)):
            Path(f"{size}.kkz").write_bytes(archive[:size])
        self.assertEqual(len(re.findall(rb"kkz: \d+.kkz: ", self.refuses(3, "truncated", "-d", "*.kkz").stderr)), len(archive))
        self.assertEqual([name for name in os.listdir() if not name.endswith(".kkz")], ["data"])

    def test_each_level_writes_the_same_bytes_through_binary_pipes(self):
        for kind, size in ("mixed", 2000000), ("motley", 900000), ("fasta-crlf", 200000), ("scan", 200000), ("log", 400000):
            data = sample(kind, size) + b"\r\n\x1a\n\r"
            for options in [[f"-{level}"] for level in range(1, 10)] + [["-2", "--parity"]]:
                self.assertTrue(self.exe(*options, input=data) == archive_of(data, *options), (kind, options))
            self.assertTrue(self.succeeds("wine", HOME / "kkz/kkzcat.exe", input=archive_of(data)) == data)

    def test_ranges_members_measures_and_holes(self):
        self.shell("truncate -s 3M zeros; tar -c data zeros | kkz --seekable >both.kkz; kkz zeros; rm zeros; gzip -k data")
        self.assertEqual(self.exe("--range=1000:50", input=self.archive), self.data[1000:1050])
        self.assertEqual(self.exe("--member=d[a-c]t?", "both.kkz"), self.kkz("--member=data", "both.kkz"))
        for options in "--measure=all", "--measure --algorithm=blocks --block-size=50K", "--measure --estimate":
            self.assertEqual(self.exe(*options.split(), "--unpack", "data.gz"), self.kkz(*options.split(), "--unpack", "data.gz"))
        self.exe("-d", "zeros.kkz")
        self.assert_holds("zeros", bytes(3 << 20))

    def test_a_store_is_added_to_and_pruned(self):
        for night in range(4):
            self.exe("--store=nights", f"--name={night}", f"--time=2026-03-0{night + 1}", input=self.data + b"%d" % night)
        self.refuses(1, "cannot", "--store=nights", "--name=aux", input=self.data + b"more")
        self.exe("--prune=nights", "--keep-last=2", "-q")
        self.assertEqual([json.loads(row)["name"] for row in self.exe("-l", "--json", "nights").splitlines()], ["2", "3"])
        self.assertEqual(sorted(os.listdir("nights")), [".kkz-lock", "2.kkz", "3.kkz"])
        self.assertTrue(self.exe("-dc", "nights\\3.kkz") == self.data + b"3")


class Names(UnderWine):
    def test_unicode_and_long_paths(self):
        folder = Path(*["Ωμέγα 日本語 \U0001F600" + "x" * 60] * 6)
        folder.mkdir(parents=True)
        (folder / "ü.txt").write_bytes(self.data)
        os.utime(folder / "ü.txt", (1e9, 1.5e9))
        self.exe("--rm", str(folder / "ü.txt").replace("/", "\\"))
        self.assertEqual(os.listdir(folder), ["ü.txt.kkz"])
        self.exe("-dr", "--rm", folder.parts[0])
        self.assertEqual((os.listdir(folder), (folder / "ü.txt").stat().st_mtime), (["ü.txt"], 1.5e9))
        self.assert_holds(folder / "ü.txt", self.data)
        self.refuses(1, "kkz: 日本: cannot open", "日本")

    def test_wildcards_take_files_only_and_by_their_true_names(self):
        self.shell("mkdir one two; touch a.log B.LOG c.logs 'd[1].log' ./-f.log one/x.txt two/x.txt two/y.txt")
        self.exe("*.log", "?n*\\x.*", "t*/y.txt")
        self.assertEqual(sorted(map(str, Path().rglob("*.kkz"))),
                         ["-f.log.kkz", "B.LOG.kkz", "a.log.kkz", "d[1].log.kkz", "one/x.txt.kkz", "two/y.txt.kkz"])
        self.exe("-t", "d[1]*.KKZ")
        self.refuses(1, r"\*.none: cannot open", "*.none")

    def test_a_device_is_one_only_when_it_is_asked_for(self):
        for name in "nul.kkz", "Com1.txt.kkz", "dot..kkz":
            Path(name).write_bytes(self.archive)
            self.refuses(1, "no file may have", "-d", "--rm", name)
        self.exe("-d", "nul.kkz", "-o", "NUL")
        self.refuses(1, "not a regular file", "--rm", "data", "-o", "NUL")
        self.refuses(1, "no name that a file may have", "data", "-o", ".\\aux.kkz")
        self.assertEqual(self.exe("-c", "NUL"), archive_of(b""))
        self.assert_files("data", "nul.kkz", "Com1.txt.kkz", "dot..kkz")

    def test_the_console_shows_unicode_and_gets_no_archive(self):
        for name, expected in ("Ωμέγα", "Ωμέγα"), ("-cq data", "terminal"):
            near, far = pty.openpty()
            self.addCleanup(os.close, near)
            shown = b""
            with subprocess.Popen([*self.command, *name.split()], stdin=far, stdout=far, stderr=far, start_new_session=True):
                os.close(far)
                with contextlib.suppress(OSError):
                    while piece := os.read(near, 4096):
                        shown += piece
            self.assertIn(expected, shown.decode())


class LosingNothing(UnderWine):
    def test_a_file_in_use(self):
        with self.held("data", "alone"):
            self.refuses(1, "data: cannot open: Another program is using it", "data")
        with self.held("data", "writing"):
            self.refuses(1, "data: cannot remove: Another program is using it", "--rm", "data")
        with self.held("data.kkz", "alone"):
            self.refuses(1, "data.kkz: .*Another program is using it", "-1f", "--rm", "data")
        self.assert_files("data", "data.kkz")
        self.assert_holds("data.kkz", self.archive)
        self.refuses(1, "is also the output", "-f", "data", "-o", ".\\DATA")

    def test_a_read_only_source_goes_and_its_archive_is_read_only(self):
        os.chmod("data", 0o444)
        self.exe("--rm", "data")
        self.assertEqual((os.listdir(), os.stat("data.kkz").st_mode & 0o222), (["data.kkz"], 0))

    def test_the_output_is_flushed_and_named_before_the_source_goes(self):
        Path("small").write_text("text")
        trace = self.attempt(*self.command, "-T1", "--rm", "small", env={**os.environ, "WINEDEBUG": "-all,+relay"}).stderr
        calls = re.findall(rb'Call KERNEL32\.(FlushFileBuffers|MoveFileExW(?=.*small.kkz",00000008)|'
                           rb'SetFileInformationByHandle(?=\(\w+,00000004))', trace)
        self.assertEqual(calls, [b"FlushFileBuffers", b"MoveFileExW", b"SetFileInformationByHandle"])

    def test_ctrl_c_removes_the_unfinished_output(self):
        with subprocess.Popen([*self.command, "-o", "new.kkz"], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and len(os.listdir()) == 1:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            self.assertNotEqual(process.wait(60), 0)
        deadline = time.monotonic() + 60
        while len(os.listdir()) > 1 and time.monotonic() < deadline:
            time.sleep(0.05)
        self.assert_files("data")


class Library(UnderWine):
    def test_the_dll_exports_the_list_and_needs_only_windows(self):
        for name in "kkz.exe", "kkz.dll":
            table = self.succeeds("x86_64-w64-mingw32-objdump", "-p", HOME / "kkz" / name).decode()
            self.assertLessEqual(set(re.findall(r"DLL Name: (\w+)", table)), {"KERNEL32", "ADVAPI32", "msvcrt"})
        self.assertEqual(re.findall(r"\[ *\d+\] (kkz_\w+)", table), (ROOT / "tests/cli/exports.txt").read_text().split())

    def test_the_headers_and_the_dll_suit_microsofts_compiler(self):
        self.shell(f"""cl() {{ clang --driver-mode=cl /W4 /WX /GS- /c /clang:-ffreestanding /I'{HOME}/kkz/include' "$@"; }}
            cp '{ROOT}/tests/cross/windows/msvc_user.c' '{HOME}/kkz/kkz.dll' .
            cl /TP msvc_user.c; cl /TC msvc_user.c
            lld-link /nodefaultlib /entry:start /subsystem:console msvc_user.obj '{HOME}/kkz/lib/kkz.lib'""")
        self.succeeds("wine", "msvc_user.exe")
