#include "decode/parity/overlay.h"

#include <stdlib.h>

typedef struct {
    uint64_t offset;
    size_t size;
    size_t place; /* among the overlay's bytes */
} rebuilt_stretch;

static int read_overlaid(void *user, uint64_t offset, void *data, size_t size)
{
    const overlay *const view = user;
    const rebuilt_stretch *const all = ITEMS(rebuilt_stretch, view->stretches);
    const size_t own =
        (size_t)min_u64(size, view->damaged.size - min_u64(offset, view->damaged.size));
    if (own > 0 && view->damaged.read(view->damaged.user, offset, data, own) != 0)
        return 1;
    memset((uint8_t *)data + own, 0, size - own);
    size_t next = 0;
    for (size_t high = view->shown; next < high;) {
        const size_t middle = next + (high - next) / 2;
        if (all[middle].offset + all[middle].size <= offset)
            next = middle + 1;
        else
            high = middle;
    }
    for (; next < view->shown && all[next].offset < offset + size; next++) {
        const uint64_t start = max_u64(all[next].offset, offset);
        const uint64_t end = min_u64(all[next].offset + all[next].size, offset + size);
        memcpy((uint8_t *)data + (start - offset),
               view->bytes.data + all[next].place + (start - all[next].offset),
               (size_t)(end - start));
    }
    return 0;
}

void kkz_overlay_open(overlay *view, context *work, const kkz_source *damaged)
{
    const buffer empty = {.allocator = work->allocator};
    *view = (overlay){work, *damaged, {read_overlaid, view, damaged->size}, empty, 0, empty};
}

void kkz_overlay_free(overlay *view)
{
    kkz_buffer_free(&view->stretches);
    kkz_buffer_free(&view->bytes);
}

void kkz_overlay_add(overlay *view, uint64_t offset, const uint8_t *bytes, size_t size)
{
    const rebuilt_stretch added = {offset, size, view->bytes.size};
    kkz_buffer_append(&view->bytes, bytes, size);
    if (!view->bytes.failed)
        kkz_buffer_append(&view->stretches, &added, sizeof added);
    kkz_check(view->work,
              view->bytes.failed || view->stretches.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
}

static int by_offset(const void *a, const void *b)
{
    const uint64_t first = ((const rebuilt_stretch *)a)->offset;
    const uint64_t second = ((const rebuilt_stretch *)b)->offset;
    return (first > second) - (first < second);
}

void kkz_overlay_show(overlay *view)
{
    const size_t count = ITEM_COUNT(rebuilt_stretch, view->stretches);
    if (count > view->shown)
        qsort(ITEMS(rebuilt_stretch, view->stretches) + view->shown, count - view->shown,
              sizeof(rebuilt_stretch), by_offset);
    view->shown = count;
}
