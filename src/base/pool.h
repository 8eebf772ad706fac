/* A thread pool with two kinds of work: jobs that run in the background, and loops whose steps
 * idle threads help with. Threads start only when there is work for them, and if none can be
 * started the caller does all the work itself. */
#ifndef KKZ_BASE_POOL_H
#define KKZ_BASE_POOL_H

#include "base/memory.h"
#include "platform/threads.h"

#include <stdatomic.h>

/* What a thread that works on `size` bytes costs besides its own arrays: its stack, and
 * libdivsufsort's or libzstd's state. */
static inline uint64_t thread_memory(uint64_t size)
{
    return MIB / 2 + 8 * min_u64(size, 192 * KIB);
}

/* Step `index` of a loop. Steps that run at the same time have different workers. */
typedef void (*step_fn)(void *user, size_t index, uint32_t worker);

/* A job or a loop. Its owner keeps it in place until it is finished. */
typedef struct task {
    step_fn step;
    void *user;
    size_t count;     /* steps in all */
    size_t started;   /* steps handed out, in rising order */
    uint32_t workers; /* the most threads that may work on it */
    uint32_t joined;
    uint32_t active;
    struct task *next;
} task;

typedef struct {
    mutex lock;
    condition work_added;
    condition work_done;
    task *queue;
    buffer handles; /* of thread */
    uint32_t threads;
    uint32_t idle;
    size_t unfinished; /* jobs and loops */
    bool stopping;
    int64_t process; /* that the threads are in, or 0 */
} pool;

void kkz_pool_init(pool *threads, uint32_t count, const kkz_allocator *allocator);

/* In a forked child, forgets the parent's threads. False if they had work, which is then lost. */
bool kkz_pool_survive_fork(pool *threads);

/* Every job must have been waited for. */
void kkz_pool_destroy(pool *threads);

/* Runs `run(user, 0, 0)`: in the background, or at once if `here` or if there is one thread. */
void kkz_pool_start(pool *threads, task *job, step_fn run, void *user, bool here);
bool kkz_pool_is_done(pool *threads, const task *job);
void kkz_pool_wait(pool *threads, const task *job);

/* Runs steps 0 to count - 1 on at most `workers` threads, the caller among them. */
void kkz_pool_for(pool *threads, uint32_t workers, size_t count, step_fn step, void *user);

/* Lets the steps of a loop have a part that runs in order: step i waits until the turn has been
 * passed i times, and every step must pass it on. */
typedef atomic_size_t turnstile;

void kkz_turn_wait(pool *threads, turnstile *turn, size_t index);
void kkz_turn_pass(pool *threads, turnstile *turn);

/* Moves the result of step `index` to the end of `out`, after those of the steps before. */
static inline void append_in_turn(pool *threads, turnstile *turn, size_t index, buffer *out,
                                  buffer *result)
{
    kkz_turn_wait(threads, turn, index);
    kkz_buffer_append(out, result->data, result->size);
    out->failed |= result->failed;
    kkz_turn_pass(threads, turn);
    kkz_buffer_free(result);
}

#endif
