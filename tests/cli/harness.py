"""What the tests of the command share. Each test runs the real binary in a folder of its own."""
import functools
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
BUILD = Path(os.environ.get("KKZ_BUILD", ROOT / "build/dev")).resolve()
PATIENCE = 120  # seconds; only a hang takes this long
os.environ["PATH"] = f"{BUILD}:{BUILD}/tests:{os.environ['PATH']}"
os.environ["LC_ALL"] = "C"
os.environ.pop("KKZ_OPT", None)
NOBODY = 65534
PROBED = "KKZ_PROBES:BOOL=OFF" not in (BUILD / "CMakeCache.txt").read_text()


@functools.cache
def sample(kind, size, seed=1):
    return subprocess.check_output(["kkz-sample", kind, str(size), str(seed)])


@functools.cache
def archive_of(data, *options):
    return subprocess.check_output(["kkz", *options], input=data)


def with_fault(fault):
    """The environment in which one call fails; see faults.c."""
    return {**os.environ, "LD_PRELOAD": str(BUILD / "tests/libkkz-faults.so"),
            "KKZ_FAULT": fault, "KKZ_FAULT_LOG": "../log"}


class Case(unittest.TestCase):
    """Starts in a folder that holds only `data`."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, ROOT)
        self.addCleanup(os.umask, os.umask(0o022))
        os.chdir(folder.name)
        os.mkdir("work")
        os.chdir("work")
        self.data = sample("text", 300000)
        self.archive = archive_of(self.data)
        Path("data").write_bytes(self.data)

    def attempt(self, *arguments, **how):
        how = {"stdout": subprocess.PIPE, **how}
        if "stdin" not in how:
            how.setdefault("input", b"")
        return subprocess.run(arguments, stderr=subprocess.PIPE, timeout=PATIENCE, **how)

    def succeeds(self, *arguments, **how):
        """Success is silent. Returns the output."""
        result = self.attempt(*arguments, **how)
        self.assertEqual((result.returncode, result.stderr), (0, b""), arguments)
        return result.stdout

    def kkz(self, *arguments, **how):
        return self.succeeds("kkz", *arguments, **how)

    def shell(self, script, **how):
        return self.succeeds("bash", "-eo", "pipefail", "-c", script, **how)

    def fails(self, status, message, *arguments, **how):
        result = self.attempt("kkz", *arguments, **how)
        self.assertEqual(result.returncode, status, (arguments, result.stderr))
        self.assertRegex(result.stderr.decode(), message)
        return result

    def assert_files(self, *names):
        self.assertEqual(sorted(os.listdir()), sorted(names))

    def assert_holds(self, name, data):
        self.assertTrue(Path(name).read_bytes() == data, f"{name!r} has the wrong bytes")

    def take_log(self):
        log = Path("../log")
        lines = log.read_text().split() if log.exists() else []
        log.unlink(missing_ok=True)
        return lines
