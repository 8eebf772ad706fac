"""What was written is kept, and what is sound can be read: through signals, exits, forks and failures."""
import io
import os
import signal
import sys
import threading
from pathlib import Path

from support import BUILD, Case, archive_of, kkz, sample


class Signalling(io.BytesIO):
    """Sends Ctrl-C from inside its first write, so many times."""
    times = 1

    def write(self, data):
        while self.times:
            self.times -= 1
            signal.raise_signal(signal.SIGINT)
        return super().write(data)


class Flaky(io.BytesIO):
    """Its second read fails."""
    reads = 0

    def read1(self, size):
        self.reads += 1
        if self.reads == 2:
            raise TimeoutError
        return super().read1(min(size, 20000))


class Keeping(Case):
    def setUp(self):
        super().setUp()
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))

    def python(self, script):
        self.succeeds(sys.executable, "-c", "import kkz; data = open('data', 'rb').read()\n" + script,
                      env={**os.environ, "PYTHONPATH": str(BUILD / "src/python")})

    def test_ctrl_c_in_a_loop_of_writes_keeps_all_that_was_written(self):
        for delay in range(12):
            written = 0
            with self.assertRaises(KeyboardInterrupt), kkz.open("out", "wb", level=1, block_size=1 << 18) as file:
                with kkz._process.signals_held():  # Thread.start can break if it is interrupted
                    threading.Timer(delay / 300, os.kill, (os.getpid(), signal.SIGINT)).start()
                while True:
                    written += file.write(self.data)
            kept = self.kkz("-dc", "out")
            self.assertTrue(kept in (self.data * (written // len(self.data) + more) for more in (0, 1)))
            self.assertIs(signal.getsignal(signal.SIGINT), signal.default_int_handler)

    def test_ctrl_c_waits_for_a_write_or_a_close_but_a_second_does_not(self):
        for block_size in (1 << 16, None):
            inner = Signalling()
            with self.assertRaises(KeyboardInterrupt), kkz.open(inner, "wb", block_size=block_size, threads=1) as file:
                file.write(self.data)
            self.assertTrue(kkz.decompress(inner.getvalue()) == self.data)
        inner = Signalling()
        inner.times = 2
        file = kkz.open(inner, "wb")
        self.assertRaises(KeyboardInterrupt, file.end_frame)
        self.assertRaisesRegex(kkz.KKZError, "incomplete", file.close)

    def test_a_file_left_open_or_dropped_in_a_cycle_is_whole(self):
        log = "import logging; logging.basicConfig(stream=%s, format='%%(message)s'); logging.error(data.decode())"
        for script, more in [
                ("file = kkz.open('out', 'wb'); file.write(data)", b""),
                (log % "kkz.open('out', 'wt')", b"\n"),
                ("import io; file = io.TextIOWrapper(kkz.open('out', 'wb')); file.write(data.decode()); file.write('x')\n"
                 "def cycle(): pass", b"x"),
                ("file = kkz.open(open('out', 'wb'), 'wb'); file.write(data)\ndef cycle(): pass", b""),
                ("import gc, os; cycle = [kkz.open('out', 'wt')]; cycle += [cycle]; cycle[0].write(data.decode())\n"
                 "cycle[0].write('x'); del cycle; gc.collect(); os._exit(0)", b"x")]:
            self.python(script)
            self.assertTrue(self.kkz("-dc", "out") == self.data + more, script)

    def test_an_exit_handler_that_runs_after_ours_may_still_write(self):
        self.succeeds(sys.executable, "-c", "import atexit; atexit.register(lambda: file.write('last')); import kkz\n"
                      "file = kkz.open('out', 'wt'); file.write('first, ')",
                      env={**os.environ, "PYTHONPATH": str(BUILD / "src/python")})
        self.assertEqual(self.kkz("-dc", "out"), b"first, last")

    def test_a_child_that_drops_its_files_neither_hangs_nor_writes(self):
        Path("in").write_bytes(archive_of(self.data, "--block-size=32K"))
        self.python("""import os, sys
reading = kkz.open('in', threads=2); reading.seek(9); reading.read(200000)
writing = kkz.open('out', 'wt', threads=2, block_size=1 << 16); writing.write(data.decode()); writing.write('x')
for way in ('del reading, writing; os._exit(0)', 'writing.close(); os._exit(0)', 'sys.exit(0)'):
    if os.fork() == 0:
        exec(way)
    assert os.wait()[1] == 0
writing.close()""")
        self.assertTrue(self.kkz("-dc", "out") == self.data + b"x")

    def test_a_failed_read_leaves_the_sound_blocks_readable(self):
        data = sample("noise", 8 << 16)
        archive = bytearray(archive_of(data, "--block-size=64K", "--window=64K"))
        archive[100] ^= 1
        archive[(3 << 16) + 1000] ^= 1
        with kkz.open(io.BytesIO(archive)) as file:
            for _ in range(2):
                self.assertRaises(kkz.CorruptError, file.read, 10)
            for start in (1 << 16, (3 << 16) - 10, 4 << 16):
                self.assertEqual((file.seek(start), file.read(10)), (start, data[start:start + 10]))
                self.assertRaises(kkz.CorruptError, file.seek(3 << 16) and file.read, 10)

    def test_a_read_goes_on_after_the_file_beneath_has_failed_once(self):
        for seekable in (True, False):
            inner = Flaky(self.archive)
            inner.seekable = lambda: seekable
            with kkz.open(inner) as file:
                self.assertRaises(TimeoutError, file.read, 10)
                self.assertTrue(file.read() == self.data)
