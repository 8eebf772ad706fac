"""The Dask functions, on worker processes."""
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import distributed
import fsspec
from support import BUILD, ROOT, Case, archive_of, kkz, sample

import kkz.cluster  # noqa: F811

os.environ["PYTHONPATH"] = str(BUILD / "src/python")
WINDOW = 1 << 19


class OnWorkers(Case):
    @classmethod
    def setUpClass(cls):
        cls.client = cls.enterClassContext(distributed.Client(n_workers=2, threads_per_worker=1, dashboard_address=None,
                                                              silence_logs=100))

    def test_an_archive_is_as_the_commands_and_comes_back(self):
        data = sample("log", 5 * WINDOW + 77)
        Path("data").write_bytes(data)
        kkz.cluster.compress("data", f"file://{os.getcwd()}/data.kkz", client=self.client, level=2, window=WINDOW)
        self.assertAlmostEqual(os.path.getsize("data.kkz") / len(archive_of(data, "-2", f"--window={WINDOW}")), 1, delta=0.001)
        self.assertEqual(self.kkz("-dc", "data.kkz"), data)
        Path("own.kkz").write_bytes(archive_of(data, "-2", f"--window={WINDOW}"))
        for name in "data.kkz", "own.kkz":
            kkz.cluster.decompress(name, "copy", client=self.client, overwrite=True)
            self.assert_holds("copy", data)
        self.assert_files("copy", "data", "data.kkz", "own.kkz")

    def test_an_empty_file(self):
        Path("empty").touch()
        kkz.cluster.compress("empty", "empty.kkz", client=self.client)
        kkz.cluster.decompress("empty.kkz", "copy", client=self.client)
        self.assert_holds("copy", b"")
        self.assertEqual(kkz.cluster.measure("empty", client=self.client).z, 0)

    def test_a_failure_leaves_no_output_and_spares_what_is_there(self):
        archive = bytearray(archive_of(self.data, "--window=64K"))
        Path("cut.kkz").write_bytes(archive[:-50])
        archive[len(archive) // 2] ^= 1
        Path("bad.kkz").write_bytes(archive)
        for name in "cut.kkz", "bad.kkz":
            self.assertRaises(kkz.KKZError, kkz.cluster.decompress, name, "copy", client=self.client)
        self.assertRaises(FileExistsError, kkz.cluster.compress, "data", "bad.kkz", client=self.client)
        self.assertRaises(FileExistsError, kkz.cluster.compress, "data", "data", client=self.client, overwrite=True)
        self.assertRaises(FileNotFoundError, kkz.cluster.compress, "missing", "copy", client=self.client)
        self.assert_files("bad.kkz", "cut.kkz", "data")

    def test_z_is_exact_also_where_parses_never_meet(self):
        for data in self.data, sample("fibonacci", 200000), sample("runs", 200000), sample("releases", 300000), b"a" * 99999:
            Path("data").write_bytes(data)
            for block_size in 7001, 50000:
                found, truth = kkz.cluster.measure("data", client=self.client, block_size=block_size), kkz.measure(data)
                self.assertEqual((found.n, found.sigma, found.z), (truth.n, truth.sigma, truth.z))

    def test_the_matrix_is_the_commands(self):
        names = [f"{number}.fa" for number in range(5)]
        for number, name in enumerate(names):
            Path(name).write_bytes(b">x\n" + sample("bases", 9000)[number * 900:])
        expected = json.loads(self.kkz("--distances", "--json", "--fasta", "--both-strands", *names))["distances"]
        found = kkz.cluster.distances(names, client=self.client, fasta=True, both_strands=True)
        self.assertEqual([[float(f"{value:.15g}") for value in row] for row in found], expected)

    def kill_a_busy_worker(self, killed, done):
        while not done.wait(0.01):
            for address, tasks in self.client.processing().items():
                if tasks and not killed:
                    killed.append(self.client.cluster.scheduler.workers[address].pid)
                    os.kill(killed[0], signal.SIGKILL)

    def test_a_killed_worker_changes_nothing(self):
        data = sample("text", 6 * WINDOW)
        Path("data").write_bytes(data)
        kkz.cluster.compress("data", "calm.kkz", client=self.client, window=WINDOW)
        for run, expected in [
                (lambda: kkz.cluster.compress("data", "data.kkz", client=self.client, window=WINDOW)
                 or Path("data.kkz").read_bytes(), Path("calm.kkz").read_bytes()),
                (lambda: kkz.cluster.measure("data", client=self.client, block_size=WINDOW).z, kkz.measure(data).z)]:
            killed, done = [], threading.Event()
            killer = threading.Thread(target=self.kill_a_busy_worker, args=(killed, done))
            killer.start()
            try:
                self.assertTrue(run() == expected)
            finally:
                done.set()
                killer.join()
            self.assertTrue(killed)
            while len(self.client.nthreads()) < 2:
                time.sleep(0.1)
        self.assert_files("calm.kkz", "data", "data.kkz")


class Elsewhere(Case):
    def test_a_file_system_that_is_not_local(self):
        memory = fsspec.filesystem("memory")
        memory.pipe("/data", self.data)
        with distributed.Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
            kkz.cluster.compress("memory://data", "memory://data.kkz", client=client, window=1 << 16)
            kkz.cluster.decompress("memory://data.kkz", "memory://copy", client=client)
            self.assertEqual(kkz.cluster.measure("memory://data", client=client, block_size=70000).z, kkz.measure(self.data).z)
        self.assertEqual(memory.cat("/copy"), self.data)
        self.assertEqual(memory.find("/"), ["/copy", "/data", "/data.kkz"])

    def test_the_manuals_example_starts_its_own_cluster(self):
        Path("example.py").write_text((ROOT / "docs/cluster.md").read_text().split("```python\n")[1].split("```")[0])
        self.assertEqual(int(subprocess.check_output([sys.executable, "example.py"])), kkz.measure(self.data).z)
        self.assert_holds("copy", self.data)
