/* The scheduler of blocks, for the encoder and the decoder. Jobs run in the background, as many at
 * once as the threads and the memory limit allow, and are finished in order on the calling thread.
 */
#ifndef KKZ_BASE_SCHEDULE_H
#define KKZ_BASE_SCHEDULE_H

#include "base/context.h"

typedef struct schedule schedule;

typedef struct {
    size_t size; /* of a job */
    step_fn run; /* is given the job */
    void (*finish)(schedule *jobs, void *job);
    uint64_t (*held)(const schedule *jobs); /* by the owner, beside its jobs; or NULL */
} job_kind;

/* Begins as zeros but for the first two fields. It is the first field of its owner. */
struct schedule {
    context *work;
    const job_kind *kind;
    struct scheduled_job *oldest;
    struct scheduled_job *newest;
    size_t count;
    uint64_t memory; /* of the jobs */
};

/* Starts a copy of the job, which holds `memory` until it is finished. It runs at once if `here`.
 * False if memory ran out. */
bool kkz_schedule_add(schedule *jobs, const void *job, uint64_t memory, bool here);

/* Finishes the jobs that are ready, and waits for others until no more than `most` are left. */
void kkz_schedule_settle(schedule *jobs, size_t most);

/* Whether `more` bytes fit in the limit, beside the jobs and what their owner holds. */
bool kkz_schedule_fits(const schedule *jobs, uint64_t more);

/* Finishes jobs until they do. False if they do not even then. */
bool kkz_schedule_make_room(schedule *jobs, uint64_t more);

/* Stops the work if any job is left, and finishes them all. */
void kkz_schedule_cancel(schedule *jobs);

#endif
