#include "web/binding/job.h"

/* Returns the count of the bytes that it gave, which is 0 at the end; or -1 if it has none yet. */
IMPORTED(pull) int32_t host_pull(void *data, size_t size);
IMPORTED(block) void host_block(uint32_t format, bool is_patch);
IMPORTED(summary) void host_summary(double size, double memory);
IMPORTED(member)
int host_member(const char *name, const char *link, const char *type, double size, double mtime,
                uint32_t mode, double offset, double extent);

static int pull(void *user, void *data, size_t size, size_t *count)
{
    (void)user;
    const int32_t given = host_pull(data, size);
    *count = given < 0 ? 0 : (size_t)given;
    return given < 0 ? KKZ_PULL_AGAIN : 0;
}

/* Writes the next portion of the original, or nothing at its end. */
EXPORTED(decode) kkz_status web_decode(void)
{
    static kkz_puller *puller;
    size_t count = 0;
    kkz_status status = puller ? KKZ_OK : kkz_puller_create(&puller, pull, NULL, &job.options);
    if (status == KKZ_OK)
        status = kkz_puller_read(puller, job.portion, sizeof job.portion, &count);
    return count > 0 && host_write(NULL, job.portion, count) != 0 ? KKZ_IO : status;
}

static int tell_block(void *user, const kkz_block_info *block)
{
    (void)user;
    host_block(block->format, block->reference_size > 0);
    return 0;
}

EXPORTED(inspect) kkz_status web_inspect(void)
{
    kkz_archive_info info;
    const kkz_status status = kkz_list(&job.input, &info, tell_block, NULL, &job.options);
    if (status == KKZ_OK)
        host_summary((double)info.original_size, (double)info.memory);
    return status;
}

static int tell_member(void *user, const kkz_member *member)
{
    (void)user;
    return host_member(member->name, member->link, kkz_member_type_name(member->type),
                       (double)member->size, (double)member->mtime, member->mode,
                       (double)member->offset, (double)member->extent);
}

EXPORTED(members) kkz_status web_members(void)
{
    return kkz_list_members(&job.input, tell_member, NULL, &job.options);
}

EXPORTED(range) kkz_status web_range(double start, double length)
{
    return kkz_read_range(&job.input, (uint64_t)start, (uint64_t)length, host_write, NULL,
                          &job.options);
}
