"""The GIL and Ctrl-C. Each is shown by the order of events, and none by a time."""
import os
import signal
import threading
import time

from support import Case, kkz, sample


def workers():
    return [thread for thread in threading.enumerate() if thread.name == "kkz"]


def interrupt_once_at_work():
    while not workers():
        time.sleep(0.001)
    os.kill(os.getpid(), signal.SIGINT)


class Threads(Case):
    def test_python_runs_while_the_library_works(self):
        thread = threading.Thread(target=kkz.compress, args=(sample("text", 2000000),), kwargs={"threads": 1})
        turns = 0
        thread.start()
        while thread.is_alive():
            turns += 1
            time.sleep(0.001)
        self.assertGreater(turns, 10)

    def test_ctrl_c_leaves_the_call_while_the_sort_goes_on(self):
        data = sample("four-symbols", 12000000)

        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        for call in (lambda: kkz.measure(data, all=True, threads=1), lambda: kkz.compress(data, level=9, threads=1)):
            threading.Thread(target=interrupt_once_at_work).start()
            self.assertRaises(KeyboardInterrupt, call)
            self.assertTrue(workers())
            for thread in workers():
                thread.join()
