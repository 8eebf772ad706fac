"""The GIL and Ctrl-C. Each is shown by the order of events, and none by a time."""
import signal
import sys
import threading
from unittest import mock

from support import Case, kkz, sample


def workers():
    return [thread for thread in threading.enumerate() if thread.name == "kkz"]


class Held:
    """A job whose call, like a sort, goes on after it is cancelled: here, until it is let go."""

    def __init__(self):
        self.cancelled = False
        self.let_go = threading.Event()

    def cancel(self):
        self.cancelled = True


class Threads(Case):
    def setUp(self):
        super().setUp()
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))

    def tearDown(self):
        for thread in workers():
            thread.join()

    def assert_left_and_cancelled(self, begin):
        job = Held()

        def call():
            begin()
            job.let_go.wait(60)

        try:
            self.assertRaises(KeyboardInterrupt, kkz._jobs.interruptibly, job, kkz._jobs.QUICK_SIZE, call)
            self.assertEqual((job.cancelled, [thread.is_alive() for thread in workers()]), (True, [True]))
        finally:
            job.let_go.set()

    def test_python_runs_while_the_library_works(self):
        data, results = sample("text", 2000000), []
        thread = threading.Thread(target=lambda: results.append(kkz.compress(data, threads=1)))
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)  # so the GIL passes only where it is given up
        thread.start()
        self.assertEqual(results, [])
        thread.join()
        self.assertTrue(kkz.decompress(results[0]) == data)

    def test_ctrl_c_leaves_the_call_and_cancels_it_while_the_work_goes_on(self):
        self.assert_left_and_cancelled(lambda: signal.raise_signal(signal.SIGINT))

    def test_ctrl_c_as_the_worker_starts_cancels_it_too(self):
        start = threading.Thread.start

        def start_interrupted(thread):
            start(thread)
            signal.raise_signal(signal.SIGINT)

        with mock.patch.object(threading.Thread, "start", start_interrupted):
            self.assert_left_and_cancelled(lambda: None)

    def test_ctrl_c_ends_the_librarys_work(self):
        data = sample("four-symbols", 2000000)
        for name, call in [("measure", lambda: kkz.measure(data, all=True, threads=1)),
                           ("compress", lambda: kkz.compress(data, level=9, threads=1))]:
            work, left, ends = getattr(kkz._kkz, name), threading.Event(), []

            def interrupted(*arguments):
                signal.raise_signal(signal.SIGINT)
                left.wait(60)
                try:
                    work(*arguments)
                except BaseException as error:
                    ends.append(str(error))

            with mock.patch.object(kkz._kkz, name, interrupted):
                self.assertRaises(KeyboardInterrupt, call)
                left.set()
                self.tearDown()
            self.assertRegex("".join(ends), "cancel")
