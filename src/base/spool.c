#include "base/spool.h"

#include "platform/strings.h"
#include "platform/temporary.h"

enum {
    LACKS_MEMORY = -1
};

/* The room is taken at once, and costs nothing until it is used. */
spool kkz_new_spool(const kkz_allocator *allocator, uint64_t room, uint64_t expected)
{
    room = expected > min_u64(room, SIZE_MAX / 4) ? 0 : min_u64(room, SIZE_MAX / 4);
    spool s = {{.allocator = allocator}, max_size((size_t)room, SPOOL_ROOM_MIN), .file = -1};
    if (!kkz_buffer_reserve(&s.held, min_u64(s.room, expected + expected / 4 + 1)))
        s.failure = LACKS_MEMORY;
    return s;
}

void kkz_spool_free(spool *s)
{
    if (s->room > 0)
        kkz_temporary_close(s->file);
    kkz_buffer_free(&s->held);
    *s = (spool){.held = s->held};
}

static int spill(spool *s, const void *data, size_t size)
{
    int cause = s->file < 0 ? kkz_temporary_open(0, &s->file) : 0;
    cause = cause ? cause : kkz_temporary_append(s->file, s->held.data, s->held.size);
    if (s->room > SPOOL_ROOM_MIN)
        kkz_buffer_free(&s->held);
    s->held.size = 0;
    s->room = SPOOL_ROOM_MIN;
    return cause ? cause : kkz_temporary_append(s->file, data, size);
}

static int hold(spool *s, const void *data, size_t size)
{
    const size_t wanted = s->held.size + size;
    if (wanted > s->held.capacity &&
        !kkz_buffer_reserve(&s->held, min_size(wanted + wanted / 2, s->room)))
        return LACKS_MEMORY;
    kkz_buffer_append(&s->held, data, size);
    return 0;
}

int kkz_spool_write(void *user, const void *data, size_t size)
{
    spool *const s = user;
    if (!s->failure)
        s->failure = (size > s->room - s->held.size ? spill : hold)(s, data, size);
    s->size += size;
    return s->failure;
}

int kkz_spool_read(void *user, uint64_t offset, void *data, size_t size)
{
    spool *const s = user;
    const uint64_t filed = s->size - s->held.size;
    const size_t early = (size_t)min_u64(filed - min_u64(offset, filed), size);
    if (!s->failure && early > 0)
        s->failure = kkz_temporary_read(s->file, offset, data, early);
    if (!s->failure && early < size)
        memcpy((uint8_t *)data + early, s->held.data + (offset + early - filed), size - early);
    return s->failure;
}

kkz_status kkz_check_spool(context *work, const spool *s)
{
    if (s->failure <= 0)
        return kkz_check(work, s->failure ? KKZ_OUT_OF_MEMORY : KKZ_OK);
    return kkz_fail(work, KKZ_IO, "cannot use a temporary file in " TEMPORARY_FOLDER ": %s",
                    kkz_cause_text(s->failure));
}
