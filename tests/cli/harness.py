"""What the tests of the command share. Each test runs the real binary in a folder of its own."""
import concurrent.futures
import contextlib
import functools
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
BUILD = Path(os.environ.get("KKZ_BUILD", ROOT / "build/dev")).resolve()
PATIENCE = 60  # seconds in which a process that is not hung does some work
WORK_MAX = 3600  # seconds of CPU; only an endless loop takes as many
os.environ["PATH"] = f"{BUILD}:{BUILD}/tests:{os.environ['PATH']}"
os.environ["LC_ALL"] = "C"
os.environ.pop("KKZ_OPT", None)
NOBODY = 65534
PROBED = "KKZ_PROBES:BOOL=OFF" not in (BUILD / "CMakeCache.txt").read_text()
SHARES_LIBZSTD = "KKZ_SOURCES:PATH=\n" in (BUILD / "CMakeCache.txt").read_text()
HAS_ISAL = "KKZ_ISAL:BOOL=OFF" not in (BUILD / "CMakeCache.txt").read_text()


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


def work_of(pid):
    """The seconds of CPU that a process and all below it have had, and whether one is waiting for more or for a disk."""
    rows = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            rows[int(path.parent.name)] = path.read_text().rpartition(")")[2].split()
    family = {pid} & set(rows)
    while more := {child for child, row in rows.items() if int(row[1]) in family} - family:
        family |= more
    family -= {os.getpid()}
    ticks = sum(int(field) for member in family for field in rows[member][11:15])
    return ticks / os.sysconf("SC_CLK_TCK"), any(rows[member][0] in "RD" for member in family)


def wait_while_working(pid, wait, patience=PATIENCE):
    """Returns what `wait(patience)` does, once that is not None. Fails on a hang, and never for slowness."""
    before = None
    while (result := wait(patience)) is None:
        seconds, waiting = work_of(pid)
        if seconds > WORK_MAX or seconds == before and not waiting:
            raise AssertionError(f"the process hangs, after {seconds} s of work")
        before = seconds
    return result


def run(arguments, input=None, patience=PATIENCE, **how):
    """As subprocess.run."""
    with subprocess.Popen(arguments, **{"stdin": subprocess.PIPE, **how}) as process:
        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            talk = pool.submit(process.communicate, input)
            try:
                wait_while_working(process.pid, lambda seconds: concurrent.futures.wait([talk], seconds).done or None, patience)
            finally:
                process.kill()
    return subprocess.CompletedProcess(arguments, process.returncode, *talk.result())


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
        return run(arguments, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **how})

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
