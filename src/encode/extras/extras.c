#include "encode/extras/extras.h"

/* A section is ended only where the next frame might not fit, and so has at least SECTION_MIN. A
 * table that outgrows its share of the input, or TABLE_MAX, is given up. */
#define FRAME_INPUT_MIN ((uint64_t)512 * MIB)
#define SECTION_MIN ((uint64_t)256 * MIB)
#define HELD_MAX (64 * MIB)
#define TABLE_MAX (SECTION_MIN - MIB)

enum {
    TABLE_SHARE = 4,
    TABLE_SLACK = 4096,
    SKIPPED_FRAME_SIZE = FRAME_HEADER_SIZE + SKIPPED_TAIL_SIZE,
    TABLE_FRAME_SIZE = SKIPPED_FRAME_SIZE + TABLE_HEAD_SIZE + BODY_HASH_SIZE,
};

/* Whole windows, as a new one can copy nothing from before anyway. */
uint64_t kkz_frame_input(uint64_t window)
{
    return divide_up(FRAME_INPUT_MIN, window) * window;
}

extras_plan kkz_plan_extras(const kkz_options *options, uint64_t frame_input, uint64_t frame_bound)
{
    return (extras_plan){options->seekable,
                         {options->parity, HELD_MAX, frame_bound + SECTION_MIN},
                         options->parity ? frame_input : UINT64_MAX,
                         frame_bound};
}

static uint64_t table_bound(uint64_t size)
{
    return min_u64(size / TABLE_SHARE + TABLE_SLACK, TABLE_MAX);
}

static uint64_t bound_before_parity(const extras_plan *plan, uint64_t size, uint64_t frames)
{
    return frames + SKIPPED_FRAME_SIZE +
           (plan->seekable ? TABLE_FRAME_SIZE + table_bound(size) : 0);
}

uint64_t kkz_extras_memory(const extras_plan *plan, const kkz_allocator *allocator, uint64_t size,
                           uint64_t frames)
{
    const uint64_t table = table_bound(size) * 3 / 2;
    return (plan->seekable ? table + kkz_growth_memory(allocator, table) + scanner_memory(size) +
                                 min_u64(16 * table, TABLE_WORK_MEMORY)
                           : 0) +
           (plan->parity.percent ? kkz_parity_memory(plan->parity, allocator,
                                                     bound_before_parity(plan, size, frames))
                                 : 0);
}

uint64_t kkz_bound_with_extras(const extras_plan *plan, uint64_t size, uint64_t frames)
{
    if (!has_extras(plan))
        return frames;
    const uint64_t covered = bound_before_parity(plan, size, frames);
    return covered + (plan->parity.percent ? kkz_parity_bound(plan->parity, covered) : 0);
}

static void stop_tabling(extras *x)
{
    x->tabling = false;
    kkz_tar_scanner_free(&x->scanner);
    kkz_table_free(&x->table);
}

/* The size is judged at each member, so that it does not matter how the input is cut up. */
static void add_member(void *user, const kkz_member *member, uint64_t headers)
{
    (void)headers;
    extras *const x = user;
    kkz_table_add(&x->table, member);
    if (x->table.packed.size > table_bound(x->scanner.position))
        x->scanner.verdict = TAR_DAMAGED;
}

void kkz_extras_free(extras *x)
{
    stop_tabling(x);
    kkz_parity_free(&x->parity);
}

void kkz_extras_start(extras *x, context *work, const extras_plan *plan, kkz_write_fn write,
                      void *user)
{
    kkz_extras_free(x);
    x->work = work;
    x->plan = plan;
    x->write = write;
    x->user = user;
    x->open = false;
    x->received = 0;
    x->tabling = plan->seekable;
    if (plan->seekable) {
        kkz_tar_scanner_start(&x->scanner, work->allocator, add_member, x);
        kkz_table_start(&x->table, work->allocator);
    }
    if (plan->parity.percent)
        kkz_parity_start(&x->parity, work, plan->parity);
}

void kkz_extras_see_input(extras *x, slice input)
{
    x->received += input.size;
    if (!x->tabling)
        return;
    kkz_scan_tar(&x->scanner, input);
    const tar_verdict verdict = x->scanner.verdict;
    if (verdict == TAR_ENDED)
        kkz_table_end_batch(&x->table);
    if (verdict == TAR_OUT_OF_MEMORY || x->table.packed.failed)
        kkz_check(x->work, KKZ_OUT_OF_MEMORY);
    if (verdict > TAR_ENDED || x->table.packed.size > table_bound(x->scanner.position))
        stop_tabling(x);
}

static int write_out(void *user, const void *data, size_t size)
{
    extras *const x = user;
    const size_t fresh = min_size(size, ANCHOR_SIZE);
    if (size == 0 || x->work->status != KKZ_OK)
        return x->work->status != KKZ_OK;
    memmove(x->anchor, x->anchor + fresh, ANCHOR_SIZE - fresh);
    memcpy(x->anchor + ANCHOR_SIZE - fresh, (const uint8_t *)data + size - fresh, fresh);
    return kkz_check(x->work, x->write(x->user, data, size) == 0 ? KKZ_OK : KKZ_IO) != KKZ_OK;
}

static void write_covered(extras *x, const uint8_t *bytes, size_t size)
{
    if (write_out(x, bytes, size) == 0 && x->plan->parity.percent)
        kkz_parity_add(&x->parity, (slice){bytes, size});
}

static void write_skipped(extras *x, uint32_t kind, slice body)
{
    uint8_t bytes[FRAME_HEADER_SIZE];
    const size_t hash_size = is_hashed(kind) ? BODY_HASH_SIZE : 0;
    kkz_put_skipped_header(bytes, kind, body.size + hash_size);
    write_covered(x, bytes, FRAME_HEADER_SIZE);
    write_covered(x, body.bytes, body.size);
    store64(bytes, kkz_hash(body.bytes, body.size, 0));
    write_covered(x, bytes, hash_size);
    kkz_put_skipped_tail(bytes, body.size + hash_size);
    write_covered(x, bytes, SKIPPED_TAIL_SIZE);
}

static void open_series(extras *x)
{
    if (!x->open)
        write_skipped(x, KIND_OPENING, (slice){NULL, 0});
    x->open = true;
}

int kkz_extras_write(void *user, const void *data, size_t size)
{
    extras *const x = user;
    if (!has_extras(x->plan))
        return x->write(x->user, data, size);
    open_series(x);
    write_covered(x, data, size);
    return x->work->status != KKZ_OK;
}

static void make_room(extras *x, uint64_t size)
{
    if (x->plan->parity.percent && size > kkz_parity_room(&x->parity))
        kkz_parity_finish(&x->parity, false, write_out, x);
}

void kkz_extras_add(extras *x, uint32_t kind, slice body)
{
    if (has_extras(x->plan))
        open_series(x);
    make_room(x, SKIPPED_FRAME_SIZE + body.size + BODY_HASH_SIZE);
    write_skipped(x, kind, body);
}

void kkz_extras_go_on(extras *x)
{
    make_room(x, x->plan->frame_bound);
}

static void write_table(extras *x, uint32_t kind)
{
    buffer *const body = &x->table.packed;
    uint8_t head[TABLE_HEAD_SIZE];
    make_room(x, TABLE_FRAME_SIZE + body->size);
    store64(head + TABLE_ANCHOR_AT, kkz_hash(x->anchor, ANCHOR_SIZE, 0));
    store64(head + TABLE_ORIGINAL_AT, x->received);
    store64(head + TABLE_COUNT_AT, x->table.count);
    kkz_buffer_prepend(body, head, sizeof head);
    if (kkz_check(x->work, body->failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK)
        write_skipped(x, kind, (slice){body->data, body->size});
    stop_tabling(x);
}

/* A reader looks for more after the end mark only if the tar has an unusual size. So one that has
 * more all the same gets no table. */
static bool has_table(const extras *x)
{
    return x->tabling && x->scanner.verdict == TAR_ENDED &&
           !(x->scanner.goes_on && is_usual_tar_size(x->received, x->scanner.start));
}

/* With neither parity nor a table, an empty table closes the series. */
void kkz_extras_close(extras *x)
{
    const bool has_parity = x->plan->parity.percent > 0;
    if (!x->open || x->work->status != KKZ_OK)
        return;
    if (has_table(x))
        write_table(x, KIND_MEMBERS + (has_parity ? 0 : KIND_CLOSES));
    else if (!has_parity)
        write_skipped(x, KIND_MEMBERS + KIND_CLOSES, (slice){NULL, 0});
    if (has_parity)
        kkz_parity_finish(&x->parity, true, write_out, x);
    x->open = false;
}
