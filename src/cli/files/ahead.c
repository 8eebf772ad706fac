#include "cli/files/ahead.h"

#include "cli/platform/descriptors.h"
#include "cli/platform/signals.h"
#include "cli/reports/progress.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    SMALL_FILE_MAX = 1 << 19, /* the library shares a larger one between threads itself */
    THREADS_MAX = 16,
    THREAD_MEMORY = 1 << 26,
    HELD_MEMORY = 3 * AHEAD_FILES * SMALL_FILE_MAX,
};

typedef struct {
    kkz_options options;
    early_archive *files;
    size_t count;
    atomic_size_t next;
} crew;

static uint32_t thread_count(const settings *asked)
{
    const kkz_options *const options = &asked->library;
    const uint64_t room = options->memory_limit < HELD_MEMORY
                              ? 0
                              : (options->memory_limit - HELD_MEMORY) / THREAD_MEMORY;
    const uint32_t wanted = options->threads < THREADS_MAX ? options->threads : THREADS_MAX;
    return room < wanted ? (uint32_t)room : wanted;
}

bool works_ahead(const settings *asked)
{
    return asked->task == COMPRESS && !asked->reference && !asked->store && !asked->unpack &&
           thread_count(asked) > 1;
}

static bool is_small(const file_status *status)
{
    return status->kind == REGULAR_FILE && status->size > 0 && status->size <= SMALL_FILE_MAX;
}

static void compress_open_file(const kkz_options *options, early_archive *file, int descriptor)
{
    const size_t size = (size_t)file->status.size;
    const size_t bound = kkz_compress_bound(size, options);
    uint8_t *const bytes = malloc(size + bound);
    if (bytes && read_at(descriptor, 0, bytes, size) &&
        kkz_compress(bytes, size, bytes + size, bound, &file->archive_size, options) == KKZ_OK)
        file->bytes = bytes;
    else
        free(bytes);
}

static void *compress_files(void *user)
{
    crew *const all = user;
    for (size_t i; (i = atomic_fetch_add(&all->next, 1)) < all->count;) {
        early_archive *const file = &all->files[i];
        if (!file->path || !status_of_link(file->path, &file->status) || !is_small(&file->status))
            continue;
        const int descriptor = open_to_read(file->path, true);
        if (descriptor < 0)
            continue;
        compress_open_file(&all->options, file, descriptor);
        close_file(descriptor);
    }
    return NULL;
}

void compress_ahead(const settings *asked, early_archive *files, size_t count)
{
    crew all = {.options = asked->library, .files = files, .count = count};
    pthread_t helpers[THREADS_MAX];
    size_t started = 0;
    all.options.threads = 1;
    all.options.memory_limit = THREAD_MEMORY;
    hold_signals();
    while (started + 1 < count && started + 1 < thread_count(asked) &&
           pthread_create(&helpers[started], NULL, compress_files, &all) == 0)
        started++;
    release_signals();
    compress_files(&all);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
}

const uint8_t *take_early_archive(const early_archive *early, input *in)
{
    if (!early || !early->bytes || in->read > 0 || in->status.kind != REGULAR_FILE)
        return NULL;
    const size_t size = (size_t)early->status.size;
    uint8_t *const now = malloc(size + 1);
    const bool same = now && in->status.size == size && read_at(in->descriptor, 0, now, size) &&
                      !read_at(in->descriptor, size, now + size, 1) &&
                      memcmp(now, early->bytes, size) == 0;
    free(now);
    if (!same)
        return NULL;
    in->read = size;
    progress_add_read(size);
    return early->bytes + size;
}

void forget_early_access(const early_archive *early, input *in)
{
    if (early && early->bytes && same_file(&early->status, &in->status) &&
        same_time(early->status.changed, in->status.changed))
        in->status = early->status;
}
