/* Takes the place of the pool in a copy of the command. The work is cut up as for the threads that
 * -T asks for, but every task runs at once on the calling thread, so none disturbs another's time.
 * The file that $KKZ_TRACE names gets a line for each event, which begins with the nanoseconds of
 * CPU time since the line before. replay.py reads it. */
#include "base/pool.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define WRAPS(name) __asm__("__wrap_" #name)

void trace_for(pool *, uint32_t, size_t, step_fn, void *) WRAPS(kkz_pool_for);
void trace_start(pool *, task *, step_fn, void *, bool) WRAPS(kkz_pool_start);
void trace_wait(pool *, const task *) WRAPS(kkz_pool_wait);
bool trace_is_done(pool *, const task *) WRAPS(kkz_pool_is_done);
void trace_turn_wait(pool *, turnstile *, size_t) WRAPS(kkz_turn_wait);
void trace_turn_pass(pool *, turnstile *) WRAPS(kkz_turn_pass);

static FILE *trace;
static uint64_t noted;

static uint64_t nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void note(const char *event, uintptr_t subject, uint64_t number)
{
    const uint64_t spent = nanoseconds() - noted;
    fprintf(trace, "%" PRIu64 " %s %" PRIuPTR " %" PRIu64 "\n", spent, event, subject, number);
    noted = nanoseconds();
}

__attribute__((constructor)) static void open_trace(void)
{
    const char *const path = getenv("KKZ_TRACE");
    trace = path ? fopen(path, "w") : NULL;
    if (!trace) {
        fputs("kkz-traced: KKZ_TRACE must name a file to write\n", stderr);
        _Exit(EXIT_FAILURE);
    }
}

__attribute__((destructor)) static void close_trace(void)
{
    note("end", 0, 0);
    if (fclose(trace) != 0)
        _Exit(EXIT_FAILURE);
}

void trace_for(pool *threads, uint32_t workers, size_t count, step_fn step, void *user)
{
    note("loop", (uintptr_t)step - (uintptr_t)trace_for, min_u32(workers, threads->threads));
    for (size_t index = 0; index < count; index++) {
        note("step", 0, 0);
        step(user, index, 0);
        note("end", 0, 0);
    }
    note("end", 0, 0);
}

void trace_start(pool *threads, task *job, step_fn run, void *user, bool here)
{
    note("job", (uintptr_t)job, here || threads->threads == 1);
    run(user, 0, 0);
    note("end", 0, 0);
}

void trace_wait(pool *threads, const task *job)
{
    (void)threads;
    note("wait", (uintptr_t)job, 0);
}

/* So the caller takes a job's result only when it can do nothing else. */
bool trace_is_done(pool *threads, const task *job)
{
    (void)threads;
    (void)job;
    return false;
}

void trace_turn_wait(pool *threads, turnstile *turn, size_t index)
{
    (void)threads;
    note("turn", (uintptr_t)turn, index);
}

void trace_turn_pass(pool *threads, turnstile *turn)
{
    (void)threads;
    note("pass", (uintptr_t)turn, 0);
    atomic_fetch_add(turn, 1);
}
