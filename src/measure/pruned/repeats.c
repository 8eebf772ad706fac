#include "measure/pruned/repeats.h"

#include "match/finder.h"
#include "measure/pruned/runs.h"

enum {
    STEP = 1 << 18,
    BLOCK = 1 << 24, /* copies are taken from the finder this often */
};

static void add_row(repeats_found *found, repeat row, size_t after)
{
    const size_t count = ITEM_COUNT(repeat, found->list);
    row.pruned = found->pruned_size;
    found->pruned_size +=
        row.start - (count ? ITEMS(repeat, found->list)[count - 1].end : 0) + after;
    kkz_buffer_append(&found->list, &row, sizeof row);
}

void kkz_add_repeat(repeats_found *found, size_t start, size_t length, size_t source)
{
    const uint64_t capped = min_u64(length, BLOCK);
    found->shared += capped * length / 2;
    if (length >= 2 * found->margin)
        add_row(found, (repeat){start, start + length - found->margin + 1, source, 0},
                found->margin - 1);
}

void kkz_end_repeats(repeats_found *found)
{
    add_row(found, (repeat){found->text.size, found->text.size, 0, 0}, 0);
}

static void take_copies(repeats_found *found, far_finder *finder)
{
    for (size_t i = 0; i < ITEM_COUNT(piece, finder->copies); i++) {
        const piece copy = ITEMS(piece, finder->copies)[i];
        const size_t start = finder->history + copy.start;
        found->in_runs += is_in_run(found->text.bytes + start + copy.length / 2 - RUN_PROBE / 2)
                              ? copy.length
                              : 0;
        kkz_add_repeat(found, start, copy.length, start - (size_t)copy.key);
    }
    finder->copies.size = 0;
}

kkz_status kkz_find_repeats(work_share part, repeats_found *found, uint64_t room)
{
    const size_t n = found->text.size;
    kkz_status status = KKZ_OK;
    far_finder finder;
    kkz_far_init(&finder, part.work->allocator, max_u64(n, KKZ_WINDOW_MIN), 1);
    finder.one_strand = true;
    for (size_t first = 0; first < n && status == KKZ_OK; first += STEP) {
        if (first % BLOCK == 0) {
            take_copies(found, &finder);
            kkz_far_start_block(&finder, first);
        }
        /* Each of these may be about to double, beside its old self. */
        if (3 * ((uint64_t)finder.anchors.table.capacity + finder.copies.capacity +
                 found->list.capacity) >
                room ||
            (found->pruned_max && found->pruned_size > found->pruned_max))
            status = KKZ_MEMORY_LIMIT;
        else if (!kkz_far_search(&finder, found->text.bytes, first,
                                 first + min_size(STEP, n - first)))
            status = KKZ_OUT_OF_MEMORY;
        else if (!kkz_advance(part.work, part.progress / (n / STEP + 1)))
            status = KKZ_CANCELLED;
    }
    take_copies(found, &finder);
    kkz_end_repeats(found);
    kkz_far_free(&finder);
    return found->list.failed ? KKZ_OUT_OF_MEMORY : status;
}

const repeat *kkz_repeat_after(const repeats_found *found, size_t position)
{
    const repeat *row = ITEMS(repeat, found->list);
    for (size_t count = ITEM_COUNT(repeat, found->list); count > 1; count -= count / 2)
        row += row[count / 2 - 1].end <= position ? count / 2 : 0;
    return row;
}

size_t kkz_unpruned(const repeats_found *found, size_t position)
{
    const repeat *row = ITEMS(repeat, found->list);
    for (size_t count = ITEM_COUNT(repeat, found->list); count > 1; count -= count / 2)
        row += row[count / 2].pruned <= position ? count / 2 : 0;
    return kept_start(found, row) + (position - row->pruned);
}

void kkz_prune(const repeats_found *found, uint8_t *pruned)
{
    for (size_t i = 0; i < ITEM_COUNT(repeat, found->list); i++) {
        const repeat *const row = &ITEMS(repeat, found->list)[i];
        const size_t first = kept_start(found, row);
        memcpy(pruned + row->pruned, found->text.bytes + first,
               min_size(row->start + found->margin - 1, found->text.size) - first);
    }
}

void kkz_mark_kept(const repeats_found *found, uint8_t *marks)
{
    for (size_t i = 0; i < ITEM_COUNT(repeat, found->list); i++) {
        const repeat *const row = &ITEMS(repeat, found->list)[i];
        const size_t end = row->pruned + (row->start - kept_start(found, row));
        for (size_t at = row->pruned, bits; at < end; at += bits) {
            bits = min_size(8 - at % 8, end - at);
            marks[at / 8] |= (uint8_t)(((1U << bits) - 1) << at % 8);
        }
    }
}
