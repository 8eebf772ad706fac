/* What one call or one stream of the library carries everywhere: its options with the defaults
 * filled in, its threads, its progress and its first failure. */
#ifndef KKZ_BASE_CONTEXT_H
#define KKZ_BASE_CONTEXT_H

#include "base/pool.h"

/* Work that needs no more memory than this, and has no more input than that, runs on one thread and
 * fits any machine. It is not worth reading the limits of the control groups for. */
#define SMALL_WORK_MEMORY (24 * MIB)
#define SMALL_WORK_INPUT (MIB / 2)

/* What a process holds whose arrays take `bytes`: the program, its libraries and its I/O buffers as
 * well, and the rounding of arrays to huge pages, which at worst doubles the few small ones. */
static inline uint64_t process_memory(uint64_t bytes)
{
    return bytes + 4 * MIB + min_u64(bytes, 12 * MIB);
}

/* Deflating again is the one part of decoding whose work the sizes do not bound closely. It is
 * counted in steps, each about one look at a candidate match. The encoder keeps every block within
 * so many steps for each original byte. A decoder allows so many for each byte of its output limit,
 * and some more for the blocks of encoders that kept to no such bound. */
enum {
    STEPS_PER_BYTE = 1 << 10,
    STEPS_FREE = 1 << 26,
};

static inline uint64_t steps_for(uint64_t output_limit)
{
    return min_u64(output_limit, INT64_MAX / STEPS_PER_BYTE) * STEPS_PER_BYTE + STEPS_FREE;
}

typedef struct {
    kkz_options options;   /* but `threads` and `memory_limit` stay as they were given */
    uint64_t memory_limit; /* provisional, as is the count of `threads`, until `consulted` */
    uint64_t small_memory; /* what fits without asking the machine */
    bool consulted;
    kkz_source reference; /* of size 0 if there is none */
    kkz_source other_reference;
    kkz_allocator hooks;
    const kkz_allocator *allocator; /* NULL or &hooks */
    const kkz_allocator *scratch;   /* for what a decoder holds only while it works on a block */
    pool threads;
    mutex progress_lock;
    uint64_t done;
    atomic_bool stopped; /* long loops poll it, and give up with KKZ_CANCELLED */
    kkz_status status;   /* belongs to the calling thread, as does the error */
    bool avx2;
    uint64_t steps_allowed; /* to deflate, under the caller's output limit */
    _Atomic uint64_t steps;
} context;

/* Checks and copies the options. The context must be destroyed even if this fails, and must not
 * be moved. */
kkz_status kkz_context_init(context *work, const kkz_options *options);
void kkz_context_destroy(context *work);

/* Allocates `size` zeroed bytes that begin with a context, and initializes it. Fails, leaving NULL,
 * unless the caller found its other arguments `valid`. */
kkz_status kkz_context_create(context **work, size_t size, const kkz_options *options, bool valid);
void kkz_context_free(context *work, size_t size);

/* Stops the work, with no word in the error. Once no task runs, it can be resumed: that forgets the
 * failure and the progress. */
void kkz_context_abandon(context *work);
void kkz_context_resume(context *work);

/* Forgets only the failure. */
void kkz_context_retry(context *work);

/* Replaces the provisional threads and memory limit by the machine's, where the caller set none. */
void kkz_consult_machine(context *work);

/* Sets the provisional limit. Only before the machine is consulted. */
void kkz_assume_memory(context *work, uint64_t bytes);

/* Whether a process whose arrays take `bytes` keeps within the limit. This and the function above
 * belong to the calling thread. */
bool kkz_fits(context *work, uint64_t bytes);

/* The most that the arrays may take. */
uint64_t kkz_memory_room(context *work);

/* Each records a failure unless there is one already, stops the work, and returns the first
 * failure. kkz_check does nothing with KKZ_OK. */
kkz_status kkz_fail(context *work, kkz_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
kkz_status kkz_fail_memory_limit(context *work, uint64_t bytes); /* as for kkz_fits */
kkz_status kkz_check(context *work, kkz_status status);

/* As kkz_fits, but records the failure. */
static inline bool require_memory(context *work, uint64_t bytes)
{
    const bool fits = kkz_fits(work, bytes);
    if (!fits)
        kkz_fail_memory_limit(work, bytes);
    return fits;
}

/* Takes over the result of a public function that was given the same options, and so has filled in
 * their error already. */
static inline kkz_status adopt_status(context *work, kkz_status status)
{
    return work->status = work->status == KKZ_OK ? status : work->status;
}

/* The options, whole, for such a function. */
static inline kkz_options inner_options(const context *work)
{
    kkz_options options = work->options;
    options.struct_size = sizeof options;
    return options;
}

/* Of no bytes, it tells nothing. */
static inline void give_notice(const context *work, kkz_notice notice, uint64_t offset,
                               uint64_t size)
{
    if (work->options.notice && size > 0)
        work->options.notice(work->options.notice_user, notice, offset, size);
}

/* The bytes must lie inside the source. Records its failure, and belongs to the calling thread. */
kkz_status kkz_source_read(context *work, const kkz_source *source, uint64_t offset, void *data,
                           size_t size);

/* Adds to the progress, from any thread. False once the work is stopped. */
bool kkz_advance(context *work, uint64_t done);

/* Counts the steps, from any thread. False once there have been too many. */
static inline bool spend_steps(context *work, uint64_t steps)
{
    return atomic_fetch_add(&work->steps, steps) + steps <= work->steps_allowed;
}

static inline uint64_t steps_left(context *work)
{
    return work->steps_allowed - min_u64(atomic_load(&work->steps), work->steps_allowed);
}

/* Each call on an object that has threads begins with this. A forked child has none of them, and
 * starts its own. But what they were in the middle of can be neither finished nor freed: then this
 * fails the work, and returns false for good. */
bool kkz_survive_fork(context *work);

static inline bool is_stopped(context *work)
{
    return atomic_load_explicit(&work->stopped, memory_order_relaxed);
}

/* A share of one context's threads and progress, handed to one stage of the work. */
typedef struct {
    context *work;
    uint32_t workers;
    uint64_t progress; /* what the stage reports in all, give or take rounding */
} work_share;

static inline work_share subshare(work_share whole, uint32_t percent)
{
    whole.progress = whole.progress / 100 * percent;
    return whole;
}

static inline void parallel_for(work_share part, size_t count, step_fn step, void *user)
{
    kkz_pool_for(&part.work->threads, part.workers, count, step, user);
}

static inline kkz_status share_status(work_share part)
{
    return is_stopped(part.work) ? KKZ_CANCELLED : KKZ_OK;
}

#endif
