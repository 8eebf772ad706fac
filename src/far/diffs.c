#include "far/diffs.h"

static int32_t signed_byte(uint32_t value)
{
    return (int32_t)((value + 128) % 256) - 128;
}

static int32_t carry_of(int32_t sum)
{
    return (sum + 256) / 256 - 1;
}

bool kkz_find_diffs(const uint8_t *text, size_t history, const buffer *copies, size_t most,
                    buffer *diffs)
{
    size_t gap = 0;
    for (size_t i = 0; i < ITEM_COUNT(piece, *copies); i++) {
        const piece copy = ITEMS(piece, *copies)[i];
        if (copy.type != PIECE_FORWARD)
            continue;
        const uint8_t *const own = text + history + copy.start;
        const uint8_t *const source = own - copy.key;
        int32_t carry = 0;
        for (size_t at = 0; at < copy.length; at++) {
            const size_t same =
                carry ? 0 : common_prefix(own + at, source + at, copy.length - at - 1);
            at += same;
            gap += same;
            const int32_t change = signed_byte((uint32_t)(own[at] - source[at] - carry));
            carry = carry_of(source[at] + change + carry);
            if (change) {
                kkz_buffer_append_varint(diffs, gap);
                kkz_buffer_append(diffs, &(uint8_t){(uint8_t)change}, 1);
            }
            if (diffs->size > most)
                return false;
            gap = change ? 0 : gap + 1;
        }
    }
    return true;
}

ALWAYS_INLINE void take_diff(diff_reader *r)
{
    r->gap = UINT64_MAX;
    if (r->rest.left == 0 || r->rest.failed)
        return;
    r->gap = LIKELY(*r->rest.next < 0x80) ? take_byte(&r->rest) : take_size(&r->rest, INT32_MAX);
    r->change = signed_byte(take_byte(&r->rest));
}

diff_reader kkz_read_diffs(slice diffs)
{
    diff_reader reader = {.rest = {diffs.bytes, diffs.size, false}};
    take_diff(&reader);
    return reader;
}

void kkz_apply_diffs(diff_reader *reader, uint8_t *bytes, size_t size)
{
    diff_reader r = *reader;
    for (size_t at = 0; at < size; at++) {
        const size_t same = r.carry ? 0 : (size_t)min_u64(r.gap, size - at - 1);
        at += same;
        r.gap -= same;
        const int32_t sum = bytes[at] + (r.gap == 0 ? r.change : 0) + r.carry;
        bytes[at] = (uint8_t)sum;
        r.carry = carry_of(sum);
        if (r.gap-- == 0)
            take_diff(&r);
    }
    *reader = r;
}
