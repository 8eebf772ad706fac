#include "measure/sampling/portions.h"

static void hand_on(portions *p)
{
    const slice bytes = last_portion(p);
    p->take(p->user, bytes, p->size - bytes.size);
    kkz_check(p->work, kkz_advance(p->work, bytes.size) ? KKZ_OK : KKZ_CANCELLED);
    memmove(p->held.data, p->held.data + bytes.size, WINDOW_MAX);
    p->held.size = WINDOW_MAX;
}

static int add_piece(void *user, const void *data, size_t size)
{
    portions *const p = user;
    for (slice rest = {data, size}; rest.size > 0 && p->work->status == KKZ_OK;) {
        if (last_portion(p).size == p->capacity)
            hand_on(p);
        const slice some = take_front(&rest, p->capacity - last_portion(p).size);
        kkz_hasher_add(p->content, some.bytes, some.size);
        kkz_buffer_append(&p->held, some.bytes, some.size);
        p->size += some.size;
    }
    return p->work->status != KKZ_OK;
}

void kkz_read_portions(portions *p, const kkz_z_request *request)
{
    p->held.allocator = p->work->allocator;
    p->content = kkz_hasher_create();
    if (!p->content || !kkz_buffer_reserve(&p->held, WINDOW_MAX + p->capacity)) {
        kkz_check(p->work, KKZ_OUT_OF_MEMORY);
        return;
    }
    memset(p->held.data, 0, p->held.size = WINDOW_MAX);
    const int failed = request->feed ? request->feed(request->user, add_piece, p)
                                     : add_piece(p, request->bytes, request->size);
    kkz_check(p->work, failed ? KKZ_IO : KKZ_OK);
    p->hash = kkz_hasher_result(p->content);
}

void kkz_end_portions(portions *p)
{
    if (p->work->status == KKZ_OK && p->take && last_portion(p).size > 0)
        hand_on(p);
    kkz_buffer_free(&p->held);
    kkz_hasher_destroy(p->content);
}
