#include "filter/apply.h"

enum {
    SPAN = 1 << 11,
    SPAN_MIN = 64,
    SNIFF_STEP = 18,
    HIGH_MAX = 8, /* units below 256 times this take at most two bytes */
};

typedef struct {
    size_t skipped; /* 1 if the first byte is the end of a unit */
    bool big_endian;
    bool found;
    bool sure; /* of the byte order */
} layout;

/* Units from ASCII read the same in either order, but for a shift by one byte. */
static layout judge(const uint8_t *bytes, size_t size)
{
    size_t count = 0;
    size_t texts[2] = {0};
    int32_t split[2] = {0};
    for (size_t i = 0; i + 5 < size; i += SNIFF_STEP, count++) {
        for (size_t k = 0; k < 2; k++) {
            const uint8_t *const low = bytes + i + 1 + k;
            texts[k] += low[1] < HIGH_MAX && low[1] == low[-1] && low[0] != 0 &&
                        (low[1] > 0 || low[0] >= ' ');
            split[k] += low[0] == ' ' && low[-1] == 0 && low[1] != 0;
            split[k] -= low[0] == ' ' && low[-1] != 0 && low[1] == 0;
        }
    }
    const size_t k = texts[1] > texts[0];
    const bool big_endian = split[k] > 0;
    return (layout){(1 + k + big_endian) % 2, big_endian, texts[k] * 8 > count * 5, split[k] != 0};
}

ALWAYS_INLINE size_t narrow(const uint8_t *bytes, size_t units, bool big_endian, uint8_t *to)
{
    size_t size = 0;
    for (size_t i = 0; i < units; i++) {
        const uint32_t unit =
            (uint32_t)bytes[2 * i + big_endian] | (uint32_t)bytes[2 * i + !big_endian] << 8;
        if (LIKELY(unit < 0x80)) {
            to[size++] = (uint8_t)unit;
            continue;
        }
        to[size++] = (uint8_t)(unit < 0x800 ? 0xC0 | unit >> 6 : 0xE0 | unit >> 12);
        if (unit >= 0x800)
            to[size++] = 0x80 | (unit >> 6 & 0x3F);
        to[size++] = 0x80 | (unit & 0x3F);
    }
    return size;
}

static void add_row(buffer *list, side_row added)
{
    const size_t count = ITEM_COUNT(side_row, *list);
    side_row *const last = count ? &ITEMS(side_row, *list)[count - 1] : NULL;
    if (last && last->start + last->length == added.start && last->detail == added.detail)
        last->length += added.length;
    else
        kkz_buffer_append(list, &added, sizeof added);
}

/* A layout is kept while the low bytes stay where it has them, and nothing speaks against it. */
static size_t apply(side_data *side, text_state *state, uint8_t *bytes, size_t size, bool forced)
{
    size_t written = 0;
    layout kept = {0};
    for (size_t read = 0; read < size;) {
        uint8_t narrowed[SPAN / 2 * 3];
        size_t span = min_size(size - read, SPAN);
        layout form = span < SPAN_MIN ? kept : judge(bytes + read, span);
        if (form.found && kept.found && !form.sure &&
            form.skipped == (form.big_endian != kept.big_endian))
            form = kept;
        form.found = (form.found || forced) && span >= 2;
        const size_t length = form.found && !form.skipped
                                  ? narrow(bytes + read, span / 2, form.big_endian, narrowed)
                                  : SIZE_MAX;
        if (length <= span / 2 * 2) {
            span = span / 2 * 2;
            add_row(&side->lists[0], (side_row){(uint32_t)(state->position + written),
                                                (uint32_t)length, form.big_endian});
            memcpy(bytes + written, narrowed, length);
        } else {
            span = form.found && form.skipped ? 1 : span;
            if (written != read)
                memmove(bytes + written, bytes + read, span);
        }
        kept = (layout){0, form.big_endian, length <= span, false};
        written += min_size(length, span);
        read += span;
    }
    state->position += written;
    return written;
}

const text_applier kkz_utf16_applier = {.apply = apply, .rival = KKZ_FILTER_NUMBERS};
