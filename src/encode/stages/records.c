#include "encode/stages/records.h"

enum {
    RECORD_SNIFF = 1 << 11,
    RECORD_SNIFF_GAP = 1 << 14,
};

/* The size of the records that end at `end`: 1 in text, and 0 if there is no telling. */
static uint32_t stride_before(const uint8_t *end)
{
    if (kkz_looks_like_text(end - RECORD_SNIFF, RECORD_SNIFF))
        return 1;
    for (kkz_filter id = 0; id < FILTERS_END; id++) {
        const channel_filter *const kind = kkz_filter_row(id)->channel;
        const uint32_t hint =
            kind && kind->sets_stride ? kind->sniff(end - RECORD_SNIFF, RECORD_SNIFF) : 0;
        if (hint > 1)
            return hint;
    }
    return 0;
}

size_t kkz_keep_records_whole(const uint8_t *text, buffer *copies, size_t room)
{
    size_t added = 0;
    size_t sniff_at = RECORD_SNIFF;
    uint32_t stride = 1;
    for (size_t i = 0; i < ITEM_COUNT(piece, *copies); i++) {
        piece *const copy = &ITEMS(piece, *copies)[i];
        if (copy->start >= sniff_at) {
            const uint32_t found = stride_before(text + copy->start);
            stride = found ? found : stride;
            sniff_at = (size_t)copy->start + RECORD_SNIFF_GAP;
        }
        const uint32_t cut = copy->length % stride;
        if (cut < copy->length && added + cut <= room) {
            copy->length -= cut;
            added += cut;
        }
    }
    return added;
}
