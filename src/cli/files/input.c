#include "cli/files/input.h"

#include "cli/platform/descriptors.h"
#include "cli/platform/signals.h"
#include "cli/reports/messages.h"
#include "cli/reports/progress.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    FEED_SIZE = 1 << 17,
    SECTOR_SIZE = 512,
};

static bool fail(input *in, const char *action)
{
    in->unreadable = errno == EIO;
    complain_of_errno(in->name, action, errno);
    in->failed = true;
    return false;
}

bool input_open(input *in, const char *path, bool plain)
{
    const bool named = strcmp(path, "-") != 0;
    *in = (input){.path = named ? path : NULL, .name = named ? path : "(standard input)"};
    in->descriptor = named ? open_to_read(path, plain) : duplicate(STANDARD_INPUT);
    if (in->descriptor < 0 || !status_of_open(in->descriptor, &in->status)) {
        fail(in, "open");
        input_close(in);
        return false;
    }
    const int64_t position = named ? 0 : seek(in->descriptor, 0, SEEK_CUR);
    in->start = position > 0 ? (uint64_t)position : 0;
    return true;
}

void input_close(input *in)
{
    if (in->descriptor >= 0)
        close_file(in->descriptor);
    in->descriptor = -1;
}

uint64_t input_size(const input *in)
{
    const uint64_t size = in->status.kind == REGULAR_FILE ? in->status.size : 0;
    return size > in->start ? size - in->start : 0;
}

static size_t read_some(input *in, void *data, size_t size)
{
    const ptrdiff_t count = in->ended ? 0 : read_patiently(in->descriptor, data, size);
    in->ended = count <= 0;
    if (count < 0)
        fail(in, "read");
    return count > 0 ? (size_t)count : 0;
}

bool input_peek(input *in)
{
    while (in->head_size < HEAD_SIZE && !in->ended)
        in->head_size += read_some(in, in->head + in->head_size, HEAD_SIZE - in->head_size);
    return !in->failed;
}

bool input_begins(const input *in, const char *magic)
{
    return in->head_size >= strlen(magic) && memcmp(in->head, magic, strlen(magic)) == 0;
}

size_t input_read(input *in, void *data, size_t size)
{
    if (in->read < in->head_size) {
        const size_t left = in->head_size - (size_t)in->read;
        size = size < left ? size : left;
        memcpy(data, in->head + in->read, size);
    } else {
        size = read_some(in, data, size);
    }
    in->read += size;
    progress_add_read(size);
    return size;
}

bool input_feed(input *in, kkz_write_fn take, void *user)
{
    static uint8_t bytes[FEED_SIZE];
    for (;;) {
        const size_t size = input_read(in, bytes, sizeof bytes);
        if (size == 0)
            return !in->failed;
        if (take(user, bytes, size) != 0)
            return false;
    }
}

/* Zeros in their place could pass for padding. */
static bool read_around_bad_sectors(int descriptor, uint64_t offset, uint8_t *bytes, size_t size)
{
    for (size_t done = 0, count; done < size; done += count) {
        count = SECTOR_SIZE - (size_t)((offset + done) % SECTOR_SIZE);
        count = count < size - done ? count : size - done;
        if (read_at(descriptor, offset + done, bytes + done, count))
            continue;
        if (errno != EIO)
            return false;
        memset(bytes + done, UINT8_MAX, count);
    }
    return true;
}

static int read_source(void *user, uint64_t offset, void *data, size_t size)
{
    input *const in = user;
    if (read_at(in->descriptor, in->start + offset, data, size) ||
        (in->forgiving && errno == EIO &&
         read_around_bad_sectors(in->descriptor, in->start + offset, data, size)))
        return 0;
    fail(in, "read");
    return 1;
}

static int write_copy(void *user, const void *data, size_t size)
{
    return !write_all(*(const int *)user, data, size);
}

static bool copy_to_file(input *in)
{
    int copy = open_scratch_file();
    if (copy < 0 || !input_feed(in, write_copy, &copy))
        in->failed = in->failed || !fail(in, "copy the pipe to a file in " TEMPORARY_FOLDER);
    input_close(in);
    in->descriptor = copy;
    in->start = 0;
    return !in->failed;
}

bool input_as_source(input *in, kkz_source *source)
{
    const bool seekable = input_size(in) > 0 || in->status.kind == BLOCK_DEVICE;
    if (!seekable && !copy_to_file(in))
        return false;
    const int64_t end = seek(in->descriptor, 0, SEEK_END);
    if (end < 0)
        return fail(in, "seek");
    *source =
        (kkz_source){read_source, in, (uint64_t)end > in->start ? (uint64_t)end - in->start : 0};
    if (seekable)
        progress_add_read(source->size);
    progress_set_total(source->size);
    return true;
}

bool input_as_damaged_source(input *in, kkz_source *source)
{
    in->forgiving = true;
    if (!input_as_source(in, source))
        return false;
    in->head_size = source->size < HEAD_SIZE ? (size_t)source->size : HEAD_SIZE;
    return read_source(in, 0, in->head, in->head_size) == 0;
}

bool input_rewind(input *in)
{
    in->read = in->head_size = 0;
    in->ended = false;
    return (seek(in->descriptor, (int64_t)in->start, SEEK_SET) >= 0 || fail(in, "seek")) &&
           input_peek(in);
}

bool input_is_unwritten(const input *in)
{
    file_status now;
    return status_of_open(in->descriptor, &now) && now.size == in->status.size &&
           same_time(now.modified, in->status.modified);
}

bool input_is_unchanged(const input *in)
{
    file_status now;
    return status_of_link(in->path, &now) && same_file(&now, &in->status) &&
           now.size == in->status.size && now.size == in->read &&
           same_time(now.modified, in->status.modified) &&
           same_time(now.changed, in->status.changed);
}
