#include "web/binding/job.h"

#include <stdlib.h>

IMPORTED(read) int host_read(source_kind kind, double offset, void *data, size_t size);
IMPORTED(progress) int host_progress(double done);

web_job job;

/* Without these the library would ask for zeros, and so touch pages that it never uses. */
static void *allocate(void *user, size_t size)
{
    (void)user;
    return malloc(size);
}

static void release(void *user, void *memory, size_t size)
{
    (void)user, (void)size;
    free(memory);
}

static int read_source(void *user, uint64_t offset, void *data, size_t size)
{
    return host_read(user == &job.input ? INPUT : REFERENCE, (double)offset, data, size);
}

static int tell_progress(void *user, uint64_t done)
{
    (void)user;
    return host_progress((double)done);
}

/* A zero is the default. */
EXPORTED(begin)
void web_begin(double input_size, double reference_size, uint32_t level, double memory_limit,
               double output_limit)
{
    static const kkz_allocator heap = {allocate, release, NULL};
    job.input = (kkz_source){read_source, &job.input, (uint64_t)input_size};
    job.reference = (kkz_source){read_source, &job.reference, (uint64_t)reference_size};
    job.options = (kkz_options){sizeof job.options,
                                .level = level,
                                .memory_limit = (uint64_t)memory_limit,
                                .output_limit = (uint64_t)output_limit,
                                .allocator = &heap,
                                .progress = tell_progress,
                                .error = &job.error,
                                .reference = &job.reference,
                                .reference_stays = 1};
}

EXPORTED(portion) uint8_t *web_portion(void)
{
    return job.portion;
}

EXPORTED(message) const char *web_message(void)
{
    return job.error.message;
}
