#include "base/warmer.h"

static void warm(void *user, size_t index, uint32_t worker)
{
    (void)index;
    (void)worker;
    warmer *const job = user;
    for (size_t at = 0; at < job->size && !atomic_load(&job->stopping); at += HUGE_PAGE)
        kkz_touch_pages(job->bytes + at, min_size(HUGE_PAGE, job->size - at));
}

void kkz_warmer_start(warmer *job, pool *threads, uint8_t *bytes, size_t size)
{
    job->bytes = bytes;
    job->size = size;
    atomic_store(&job->stopping, false);
    kkz_pool_start(threads, &job->running, warm, job, false);
}

void kkz_warmer_stop(warmer *job, pool *threads)
{
    if (!job->bytes)
        return;
    atomic_store(&job->stopping, true);
    kkz_pool_wait(threads, &job->running);
    job->bytes = NULL;
}
