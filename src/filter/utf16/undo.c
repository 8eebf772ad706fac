#include "filter/utf16/utf16.h"

ALWAYS_INLINE uint8_t *widen(text_state *state, slice in, bool big_endian, uint8_t *restrict to)
{
    size_t unit = state->utf16.unit;
    size_t lacking = state->utf16.lacking;
    for (size_t i = 0; i < in.size;) {
        if (in.size - i >= 16 &&
            !((load64(in.bytes + i) | load64(in.bytes + i + 8)) & UINT64_C(0x8080808080808080))) {
            for (size_t k = 0; k < 16; k++) {
                to[2 * k + big_endian] = in.bytes[i + k];
                to[2 * k + !big_endian] = 0;
            }
            i += 16;
            to += 32;
            lacking = 0;
            continue;
        }
        for (const size_t end = min_size(i + 16, in.size); i < end; i++) {
            const uint8_t byte = in.bytes[i];
            const bool trailing = byte >> 6 == 2;
            const bool ends = trailing ? lacking == 1 : byte < 0x80;
            unit = trailing      ? (unit << 6 | (byte & 0x3F)) & 0xFFFF
                   : byte < 0x80 ? byte
                                 : byte & 0x1F;
            lacking = trailing ? lacking - (lacking > 0) : (size_t)(byte >= 0xC0) + (byte >= 0xE0);
            to[big_endian] = (uint8_t)unit;
            to[!big_endian] = (uint8_t)(unit >> 8);
            to += ends ? 2 : 0;
        }
    }
    state->utf16.unit = unit;
    state->utf16.lacking = lacking;
    return to;
}

static slice undo(const side_data *side, text_state *state, slice *in, uint8_t *space)
{
    slice taken;
    const side_row *const inside = take_by_row(side, state, in, WIDEN_PORTION, &taken);
    if (!inside)
        return taken;
    const uint8_t *const end =
        inside->detail ? widen(state, taken, true, space) : widen(state, taken, false, space);
    return (slice){space, (size_t)(end - space)};
}

const text_filter kkz_utf16 = {.undo = undo, .lists = 1, .detail_max = {1}, .growth = 2};
