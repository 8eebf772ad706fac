#include "store/extents.h"

/* Most searches are for the recent row or one soon after it. */
static size_t find_row(extent_list *list, uint64_t offset)
{
    const extent *const rows = ITEMS(extent, list->rows);
    const size_t all = ITEM_COUNT(extent, list->rows);
    size_t row = list->recent < all && list->recent > 0 && rows[list->recent - 1].end <= offset
                     ? list->recent
                     : 0;
    size_t count = 1;
    for (; row + count < all && rows[row + count - 1].end <= offset; count *= 2)
        row += count;
    for (count = min_size(count, all - row); count > 1; count -= count / 2)
        row += rows[row + count / 2 - 1].end <= offset ? count / 2 : 0;
    return row;
}

static void add_row(extent_list *list, uint64_t place, uint64_t size)
{
    const extent own = {list->size + size, place - list->size};
    const size_t count = ITEM_COUNT(extent, list->rows);
    if (count > 0 && ITEMS(extent, list->rows)[count - 1].shift == own.shift)
        list->rows.size -= sizeof own;
    kkz_buffer_append(&list->rows, &own, sizeof own);
    list->size += size;
}

void kkz_extents_write(extent_list *list, spool *bytes, const void *data, size_t size)
{
    if (size > 0) {
        add_row(list, bytes->size, size);
        kkz_spool_write(bytes, data, size);
    }
}

void kkz_extents_share(extent_list *list, extent_list *from, uint64_t offset, uint64_t size)
{
    const uint64_t end = offset + size;
    for (size_t row = find_row(from, offset); offset < end && !list->rows.failed; row++) {
        const extent own = ITEMS(extent, from->rows)[row];
        const uint64_t count = min_u64(own.end, end) - offset;
        add_row(list, offset + own.shift, count);
        offset += count;
        from->recent = row;
    }
}

void kkz_extents_read(extent_list *list, spool *bytes, uint64_t offset, uint8_t *to, size_t size)
{
    for (size_t row = find_row(list, offset), count; size > 0 && !list->rows.failed;
         row++, size -= count) {
        const extent own = ITEMS(extent, list->rows)[row];
        count = (size_t)min_u64(own.end - offset, size);
        kkz_spool_read(bytes, offset + own.shift, to, count);
        to += count;
        offset += count;
        list->recent = row;
    }
}
