"""Reads the tasks that trace.c recorded, and works out how long they would take on any number of cores.

It knows only CPU time and what each task waited for: nothing of caches, memory's bandwidth, or the time to wake a thread."""
import heapq
import itertools
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(eq=False)
class Span:
    """Work with no wait in it. One that takes no time only joins others."""
    seconds: float
    function: int  # of the loop that it is a step of, or 0
    after: list["Span"]
    loop: "Loop | None" = None  # if it begins a step
    ends: "Loop | None" = None  # if it ends one


@dataclass(eq=False)
class Loop:
    workers: int
    passes: dict[int, list[Span]] = field(default_factory=dict)  # by turnstile


class Reader:
    def __init__(self, lines: Iterator[str]) -> None:
        self.events = ((int(time) / 1e9, event, int(subject), int(number))
                       for time, event, subject, number in map(str.split, lines))
        self.spans: list[Span] = []
        self.jobs: dict[int, Span] = {}

    def add(self, span: Span) -> Span:
        self.spans.append(span)
        return span

    def read_task(self, last: Span, function: int, loop: Loop) -> Span:
        """Returns its last span."""
        for seconds, event, subject, number in self.events:
            last = self.add(Span(seconds, function, [last]))
            if event == "end":
                return last
            if event == "loop":
                last = self.read_loop(last, subject, Loop(max(number, 1)))
            elif event == "job":
                self.jobs[subject] = self.read_task(last, function, loop)
                last = self.jobs[subject] if number else last
            elif event == "wait":
                last = self.add(Span(0, function, [last, self.jobs[subject]]))
            elif event == "pass":
                loop.passes.setdefault(subject, []).append(last)
            elif number:
                last = self.add(Span(0, function, [last, loop.passes[subject][number - 1]]))
        raise ValueError("the trace is cut short")

    def read_loop(self, before: Span, function: int, loop: Loop) -> Span:
        ends = [before]
        while next(self.events)[1] == "step":
            last = self.read_task(self.add(Span(0, function, [before], loop=loop)), function, loop)
            ends.append(self.add(Span(0, function, [last], ends=loop)))
        return self.add(Span(0, function, ends))


def read_trace(lines: Iterator[str]) -> list[Span]:
    """In the order in which one thread ran them."""
    reader = Reader(lines)
    reader.read_task(reader.add(Span(0, 0, [])), 0, Loop(1))
    return reader.spans


def replay(spans: list[Span], cores: int) -> tuple[float, Counter[int]]:
    """Returns the seconds, and the seconds of the cores that stood idle, by the function that ran meanwhile.

    A task keeps its core until it must wait. A loop's steps begin in order, on no more than its workers."""
    unmet = {span: len(span.after) for span in spans}
    followers: dict[Span, list[Span]] = {span: [] for span in spans}
    for span in spans:
        for earlier in span.after:
            followers[earlier].append(span)
    waiting: dict[Loop, deque[Span]] = {}
    begun: Counter[Loop] = Counter()
    ready = deque(spans[:1])
    running: list[tuple[float, int, Span]] = []
    order = itertools.count()
    idle: Counter[int] = Counter()
    now = 0.0

    def admit(loop: Loop) -> None:
        while waiting[loop] and begun[loop] < loop.workers:
            begun[loop] += 1
            ready.append(waiting[loop].popleft())

    while ready or running:
        while ready and len(running) < cores:
            heapq.heappush(running, (now + ready[0].seconds, next(order), ready.popleft()))
        for _, _, span in running:
            idle[span.function] += (running[0][0] - now) * (cores - len(running)) / len(running)
        now, _, done = heapq.heappop(running)
        if done.ends:
            begun[done.ends] -= 1
            admit(done.ends)
        for span in followers[done]:
            unmet[span] -= 1
            if not unmet[span] and span.loop:
                waiting.setdefault(span.loop, deque()).append(span)
                admit(span.loop)
            elif not unmet[span]:
                ready.appendleft(span)
    return now, idle
