#include "base/context.h"

#include "platform/machine.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

/* The size of kkz_options in the first release: the least that a caller can have. */
#define OPTIONS_SIZE_MIN (offsetof(kkz_options, error) + sizeof(kkz_error *))

const char *kkz_version(void)
{
    return KKZ_VERSION;
}

const char *kkz_status_text(kkz_status status)
{
    static const char *const texts[] = {
        [KKZ_OK] = "success",
        [KKZ_BAD_ARGUMENT] = "bad argument",
        [KKZ_OUT_OF_MEMORY] = "out of memory",
        [KKZ_MEMORY_LIMIT] = "needs more memory than the limit allows",
        [KKZ_OUTPUT_LIMIT] = "the output exceeds its limit",
        [KKZ_IO] = "reading or writing failed",
        [KKZ_CANCELLED] = "cancelled",
        [KKZ_FOREIGN] = "not a kkz archive",
        [KKZ_UNSUPPORTED] = "needs a later release of kkz",
        [KKZ_TRUNCATED] = "truncated",
        [KKZ_CORRUPT] = "damaged",
        [KKZ_WRONG_REFERENCE] = "needs its own reference",
        [KKZ_BAD_TAR] = "holds no sound tar",
        [KKZ_NO_MEMBER] = "has no such member",
    };
    return (size_t)status < COUNT_OF(texts) ? texts[status] : "unknown status";
}

kkz_status kkz_fail(context *work, kkz_status status, const char *format, ...)
{
    if (work->status != KKZ_OK)
        return work->status;
    work->status = status;
    atomic_store(&work->stopped, true);
    kkz_error *const error = work->options.error;
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
        error->memory_needed = 0;
    }
    return status;
}

kkz_status kkz_fail_memory_limit(context *work, uint64_t bytes)
{
    if (work->status != KKZ_OK)
        return work->status;
    const uint64_t needed = process_memory(bytes);
    const uint64_t limit = work->memory_limit;
    kkz_fail(
        work, KKZ_MEMORY_LIMIT, "needs %" PRIu64 " MiB of memory, but the limit is %" PRIu64 " %s",
        (needed - 1) / MIB + 1, limit < MIB ? limit : limit / MIB, limit < MIB ? "bytes" : "MiB");
    if (work->options.error)
        work->options.error->memory_needed = needed;
    return KKZ_MEMORY_LIMIT;
}

void kkz_consult_machine(context *work)
{
    if (work->consulted)
        return;
    work->consulted = true;
    if (!work->options.threads)
        work->threads.threads = kkz_default_threads();
    if (!work->options.memory_limit)
        work->memory_limit = kkz_default_memory_limit();
}

void kkz_assume_memory(context *work, uint64_t bytes)
{
    work->small_memory = bytes;
    work->memory_limit = work->options.memory_limit ? work->options.memory_limit : bytes;
}

bool kkz_fits(context *work, uint64_t bytes)
{
    if (process_memory(bytes) > work->small_memory)
        kkz_consult_machine(work);
    return process_memory(bytes) <= work->memory_limit;
}

uint64_t kkz_memory_room(context *work)
{
    kkz_consult_machine(work);
    uint64_t room = 0;
    for (uint64_t step = UINT64_C(1) << 62; step > 0; step /= 2)
        room += process_memory(room + step) <= work->memory_limit ? step : 0;
    return room;
}

kkz_status kkz_check(context *work, kkz_status status)
{
    return status == KKZ_OK ? work->status : kkz_fail(work, status, "%s", kkz_status_text(status));
}

kkz_status kkz_source_read(context *work, const kkz_source *source, uint64_t offset, void *data,
                           size_t size)
{
    if (work->status == KKZ_OK && size > 0 && source->read(source->user, offset, data, size) != 0)
        return kkz_check(work, KKZ_IO);
    return work->status;
}

static int read_memory(void *user, uint64_t offset, void *data, size_t size)
{
    memcpy(data, (const uint8_t *)user + offset, size);
    return 0;
}

kkz_source kkz_buffer_source(const void *data, size_t size)
{
    return (kkz_source){data || size == 0 ? read_memory : NULL, (void *)data, size};
}

bool kkz_advance(context *work, uint64_t done)
{
    if (work->options.progress) {
        kkz_lock(&work->progress_lock);
        work->done += done;
        if (!is_stopped(work) && work->options.progress(work->options.progress_user, work->done))
            atomic_store(&work->stopped, true);
        kkz_unlock(&work->progress_lock);
    }
    return !is_stopped(work);
}

static void check_range(context *work, const char *name, uint64_t value, uint64_t low,
                        uint64_t high)
{
    if (value != 0 && (value < low || value > high))
        kkz_fail(work, KKZ_BAD_ARGUMENT, "%s must be from %" PRIu64 " to %" PRIu64, name, low,
                 high);
}

static void copy_reference(context *work, const kkz_source *given, kkz_source *own)
{
    if (given && (!given->read || given->size > KKZ_REFERENCE_MAX))
        kkz_fail(work, KKZ_BAD_ARGUMENT, "the reference has no read function, or is over 256 GiB");
    else if (given)
        *own = *given;
}

/* A caller built against a later header may set only the fields that this release knows. */
static void copy_options(context *work, const kkz_options *given)
{
    if (given->struct_size < OPTIONS_SIZE_MIN) {
        work->options.error = given->error;
        kkz_fail(work, KKZ_BAD_ARGUMENT,
                 "the options lack their size: start from KKZ_OPTIONS_INIT");
        return;
    }
    const size_t known = min_size(given->struct_size, sizeof *given);
    memcpy(&work->options, given, known);
    if (given->reserved || !all_zero((const uint8_t *)given + known, given->struct_size - known))
        kkz_fail(work, KKZ_BAD_ARGUMENT, "an option needs a later release of libkkz");
    check_range(work, "threads", given->threads, 1, KKZ_THREADS_MAX);
    check_range(work, "level", given->level, KKZ_LEVEL_MIN, KKZ_LEVEL_MAX);
    check_range(work, "filter", given->filter, KKZ_FILTER_AUTO, KKZ_FILTER_RISCV);
    check_range(work, "block_size", given->block_size, KKZ_BLOCK_SIZE_MIN, KKZ_BLOCK_SIZE_MAX);
    check_range(work, "window", given->window, KKZ_WINDOW_MIN, KKZ_WINDOW_MAX);
    check_range(work, "algorithm", given->algorithm, KKZ_AUTO, KKZ_BLOCKS);
    check_range(work, "mapped_text", work->options.mapped_text, 1, 1);
    check_range(work, "parity", work->options.parity, 1, KKZ_PARITY_MAX);
    check_range(work, "element", work->options.element, KKZ_INT8, KKZ_FLOAT64);
    check_range(work, "big_endian", work->options.big_endian, 1, 1);
    if (!work->options.element && (work->options.big_endian || work->options.shape[0]))
        kkz_fail(work, KKZ_BAD_ARGUMENT, "a shape or a byte order needs the type of the elements");
    check_range(work, "reference_stays", work->options.reference_stays, 1, 1);
    check_range(work, "seekable", work->options.seekable, 1, 1);
    check_range(work, "decoding", work->options.decoding, 1,
                KKZ_CHECK_EXTRAS | KKZ_IGNORE_TRAILING | KKZ_ONE_ARCHIVE | KKZ_IGNORE_ZEROS |
                    KKZ_WILDCARDS);
    copy_reference(work, work->options.reference, &work->reference);
    copy_reference(work, work->options.other_reference, &work->other_reference);
    if (given->allocator && (!given->allocator->allocate || !given->allocator->release)) {
        kkz_fail(work, KKZ_BAD_ARGUMENT, "the allocator lacks a function");
    } else if (given->allocator) {
        work->hooks = *given->allocator;
        work->allocator = work->scratch = &work->hooks;
    }
}

kkz_status kkz_context_init(context *work, const kkz_options *options)
{
    *work = (context){.progress_lock = NEW_MUTEX, .avx2 = kkz_has_avx2()};
    if (options)
        copy_options(work, options);
    kkz_options *const own = &work->options;
    own->level = own->level ? own->level : KKZ_LEVEL_DEFAULT;
    own->window = own->window                                            ? own->window
                  : own->seekable                                        ? KKZ_WINDOW_SEEKABLE
                  : work->reference.size > 4 * KKZ_WINDOW_OF_LARGE_PATCH ? KKZ_WINDOW_OF_LARGE_PATCH
                  : work->reference.size                                 ? KKZ_WINDOW_OF_PATCH
                                                                         : KKZ_WINDOW_DEFAULT;
    kkz_assume_memory(work, SMALL_WORK_MEMORY);
    own->output_limit = own->output_limit ? own->output_limit : UINT64_MAX;
    work->steps_allowed = steps_for(own->output_limit);
    kkz_pool_init(&work->threads, max_u32(own->threads, 1), work->allocator);
    return work->status;
}

void kkz_context_destroy(context *work)
{
    kkz_pool_destroy(&work->threads);
    kkz_mutex_destroy(&work->progress_lock);
}

bool kkz_survive_fork(context *work)
{
    if (kkz_pool_survive_fork(&work->threads))
        return true;
    kkz_fail(work, KKZ_BAD_ARGUMENT, "its threads were at work when this process was forked");
    return false;
}

void kkz_context_abandon(context *work)
{
    work->status = KKZ_CANCELLED;
    atomic_store(&work->stopped, true);
}

void kkz_context_retry(context *work)
{
    work->status = KKZ_OK;
    atomic_store(&work->stopped, false);
}

void kkz_context_resume(context *work)
{
    kkz_context_retry(work);
    work->done = 0;
    atomic_store(&work->steps, 0);
}

kkz_status kkz_context_create(context **work, size_t size, const kkz_options *options, bool valid)
{
    context trial;
    *work = NULL;
    kkz_context_init(&trial, options);
    if (kkz_check(&trial, valid ? KKZ_OK : KKZ_BAD_ARGUMENT) == KKZ_OK) {
        *work = kkz_allocate_zeroed(trial.allocator, size);
        trial.options.struct_size = sizeof trial.options;
        kkz_check(&trial, *work ? kkz_context_init(*work, &trial.options) : KKZ_OUT_OF_MEMORY);
    }
    kkz_context_destroy(&trial);
    return trial.status;
}

void kkz_context_free(context *work, size_t size)
{
    const kkz_allocator hooks = work->hooks;
    const bool hooked = work->allocator != NULL;
    kkz_context_destroy(work);
    kkz_release(hooked ? &hooks : NULL, work, size);
}
