#include "base/schedule.h"

typedef struct scheduled_job {
    task running;
    uint64_t memory;
    struct scheduled_job *next;
    uint64_t job[];
} scheduled_job;

bool kkz_schedule_add(schedule *jobs, const void *job, uint64_t memory, bool here)
{
    scheduled_job *const added =
        kkz_allocate(jobs->work->allocator, sizeof *added + jobs->kind->size);
    if (!added)
        return false;
    *added = (scheduled_job){.memory = memory};
    *(jobs->oldest ? &jobs->newest->next : &jobs->oldest) = added;
    jobs->newest = added;
    jobs->count++;
    jobs->memory += memory;
    kkz_pool_start(&jobs->work->threads, &added->running, jobs->kind->run,
                   memcpy(added->job, job, jobs->kind->size), here);
    return true;
}

static void finish_oldest(schedule *jobs)
{
    scheduled_job *const oldest = jobs->oldest;
    kkz_pool_wait(&jobs->work->threads, &oldest->running);
    jobs->kind->finish(jobs, oldest->job);
    jobs->oldest = oldest->next;
    jobs->count--;
    jobs->memory -= oldest->memory;
    kkz_release(jobs->work->allocator, oldest, sizeof *oldest + jobs->kind->size);
}

void kkz_schedule_settle(schedule *jobs, size_t most)
{
    while (jobs->oldest &&
           (jobs->count > most || kkz_pool_is_done(&jobs->work->threads, &jobs->oldest->running)))
        finish_oldest(jobs);
}

bool kkz_schedule_fits(const schedule *jobs, uint64_t more)
{
    return kkz_fits(jobs->work,
                    jobs->memory + (jobs->kind->held ? jobs->kind->held(jobs) : 0) + more);
}

bool kkz_schedule_make_room(schedule *jobs, uint64_t more)
{
    while (jobs->oldest && !kkz_schedule_fits(jobs, more))
        finish_oldest(jobs);
    return kkz_schedule_fits(jobs, more);
}

void kkz_schedule_cancel(schedule *jobs)
{
    if (jobs->oldest)
        kkz_check(jobs->work, KKZ_CANCELLED);
    kkz_schedule_settle(jobs, 0);
}
