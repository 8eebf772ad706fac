"""What a person at a terminal sees."""
import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios

from harness import PROBED, Case, wait_while_working


class Terminal(Case):
    def open_terminal(self, columns=80):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
        return screen, terminal

    def read_until(self, screen, pattern):
        text = ""
        while not re.search(pattern, text):
            wait_while_working(os.getpid(), lambda seconds: select.select([screen], [], [], seconds)[0] or None)
            text += os.read(screen, 4096).decode(errors="replace")
        return text

    def test_compressed_data_needs_force_to_cross_a_terminal(self):
        screen, terminal = self.open_terminal()
        self.fails(1, "terminal without -f", "-c", "data", stdout=terminal)
        self.fails(1, "terminal without -f", "-d", stdin=terminal)
        self.kkz("-f", stdout=terminal)
        self.read_until(screen, "KKZ")

    def test_progress_moves_for_a_pipe_fits_the_width_and_ends_in_a_summary(self):
        for columns in (80, 40):
            screen, terminal = self.open_terminal(columns)
            told = {**os.environ, "COLUMNS": "200" if PROBED else str(columns)}
            with subprocess.Popen(["kkz", "-fo", "out"], stdin=subprocess.PIPE, stderr=terminal, env=told) as process:
                process.stdin.write(self.data)
                process.stdin.flush()
                shown = self.read_until(screen, r"KiB.*/s.*\r.*/s")
            self.assertLess(max(map(len, shown.split("\r"))), columns)
            self.assertRegex(self.read_until(screen, "\n"), r"\r293 KiB -> [\d.]+ KiB, [\d.]+x, [\d.]+ s\r\n$")

    def test_quiet_says_nothing(self):
        screen, terminal = self.open_terminal()
        subprocess.run(["kkz", "-q", "data"], stderr=terminal, check=True)
        os.write(terminal, b"end")
        self.assertEqual(self.read_until(screen, "end"), "end")
