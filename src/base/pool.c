/* One lock guards one queue. Loops go to its front, so that threads finish the blocks that already
 * hold memory before they begin another. A loop's owner takes part in it, so no loop ever waits
 * for a free thread. */
#include "base/pool.h"

enum {
    /* Times to yield for a turn before sleeping. Most waits are shorter than a wake-up. */
    TURN_YIELDS = 1000,
};

static bool finished(const task *work)
{
    return work->started == work->count && work->active == 0;
}

static void dequeue(pool *threads, const task *work)
{
    for (task **link = &threads->queue; *link; link = &(*link)->next) {
        if (*link == work) {
            *link = work->next;
            return;
        }
    }
}

/* Runs steps of `work` until all are handed out. Holds the lock on entry and on return. */
static void join(pool *threads, task *work)
{
    const uint32_t worker = work->joined++;
    if (work->joined == work->workers)
        dequeue(threads, work);
    work->active++;
    while (work->started < work->count) {
        const size_t index = work->started++;
        kkz_unlock(&threads->lock);
        work->step(work->user, index, worker);
        kkz_lock(&threads->lock);
    }
    dequeue(threads, work);
    if (--work->active == 0) {
        threads->unfinished--;
        kkz_wake_all(&threads->work_done);
    }
}

static void *work_until_stopped(void *user)
{
    pool *const threads = user;
    kkz_lock(&threads->lock);
    while (!threads->stopping) {
        if (threads->queue) {
            threads->idle--;
            join(threads, threads->queue);
            threads->idle++;
        } else {
            kkz_sleep_until(&threads->work_added, &threads->lock);
        }
    }
    kkz_unlock(&threads->lock);
    return NULL;
}

static bool start_worker(pool *threads)
{
    thread *const handle = (void *)kkz_buffer_room(&threads->handles, sizeof *handle);
    if (threads->process == 0)
        threads->process = kkz_process_id();
    const bool started = handle && kkz_thread_start(handle, work_until_stopped, threads);
    if (started) {
        threads->handles.size += sizeof *handle;
        threads->idle++;
    }
    return started;
}

/* Starts workers until the queue, and `extra` more workers, have one each. */
static void hire(pool *threads, uint32_t extra)
{
    size_t wanted = extra;
    for (const task *work = threads->queue; work; work = work->next)
        wanted += work->workers - work->joined;
    while (threads->idle < wanted && ITEM_COUNT(thread, threads->handles) < threads->threads &&
           start_worker(threads))
        continue;
    kkz_wake_all(&threads->work_added);
}

void kkz_pool_init(pool *threads, uint32_t count, const kkz_allocator *allocator)
{
    *threads = (pool){
        .lock = NEW_MUTEX,
        .work_added = NEW_CONDITION,
        .work_done = NEW_CONDITION,
        .handles = {.allocator = allocator},
        .threads = count,
    };
}

bool kkz_pool_survive_fork(pool *threads)
{
    if (threads->process == 0 || threads->process == kkz_process_id())
        return true;
    if (threads->unfinished > 0)
        return false;
    kkz_buffer_free(&threads->handles);
    kkz_pool_init(threads, threads->threads, threads->handles.allocator);
    return true;
}

void kkz_pool_destroy(pool *threads)
{
    kkz_lock(&threads->lock);
    threads->stopping = true;
    kkz_wake_all(&threads->work_added);
    kkz_unlock(&threads->lock);
    for (size_t i = 0; i < ITEM_COUNT(thread, threads->handles); i++)
        kkz_thread_join(ITEMS(thread, threads->handles)[i]);
    kkz_buffer_free(&threads->handles);
    kkz_condition_destroy(&threads->work_done);
    kkz_condition_destroy(&threads->work_added);
    kkz_mutex_destroy(&threads->lock);
}

void kkz_pool_start(pool *threads, task *job, step_fn run, void *user, bool here)
{
    *job = (task){.step = run, .user = user, .count = 1, .workers = 1};
    here = here || threads->threads == 1;
    kkz_lock(&threads->lock);
    threads->unfinished++;
    if (!here)
        hire(threads, 1);
    if (here || threads->handles.size == 0) {
        join(threads, job);
    } else {
        task **link = &threads->queue;
        while (*link)
            link = &(*link)->next;
        *link = job;
    }
    kkz_unlock(&threads->lock);
}

bool kkz_pool_is_done(pool *threads, const task *job)
{
    kkz_lock(&threads->lock);
    const bool done = finished(job);
    kkz_unlock(&threads->lock);
    return done;
}

void kkz_pool_wait(pool *threads, const task *job)
{
    kkz_lock(&threads->lock);
    while (!finished(job))
        kkz_sleep_until(&threads->work_done, &threads->lock);
    kkz_unlock(&threads->lock);
}

void kkz_pool_for(pool *threads, uint32_t workers, size_t count, step_fn step, void *user)
{
    workers = (uint32_t)min_size(min_u32(workers, threads->threads), count);
    if (workers <= 1) {
        for (size_t index = 0; index < count; index++)
            step(user, index, 0);
        return;
    }
    task loop = {.step = step, .user = user, .count = count, .workers = workers};
    kkz_lock(&threads->lock);
    threads->unfinished++;
    hire(threads, workers - 1);
    loop.next = threads->queue;
    threads->queue = &loop;
    join(threads, &loop);
    kkz_unlock(&threads->lock);
    kkz_pool_wait(threads, &loop);
}

void kkz_turn_wait(pool *threads, turnstile *turn, size_t index)
{
    for (uint32_t i = 0; i < TURN_YIELDS; i++) {
        if (atomic_load(turn) >= index)
            return;
        kkz_thread_yield();
    }
    kkz_lock(&threads->lock);
    while (atomic_load(turn) < index)
        kkz_sleep_until(&threads->work_done, &threads->lock);
    kkz_unlock(&threads->lock);
}

void kkz_turn_pass(pool *threads, turnstile *turn)
{
    kkz_lock(&threads->lock);
    atomic_fetch_add(turn, 1);
    kkz_wake_all(&threads->work_done);
    kkz_unlock(&threads->lock);
}
