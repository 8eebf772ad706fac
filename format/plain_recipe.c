/* Section 12: the recipe's rows and layers. */
#include "plain_parts.h"

#include <string.h>

/* Copies `size` bytes from one reader to the place of the next in the other. */
static void copy_across(reader *in, reader *out, uint64_t size)
{
    const reader from = plain_part(in, size);
    memcpy((uint8_t *)plain_part(out, size).bytes, from.bytes, (size_t)size);
}

static void pack_row(reader *rows, reader *in, reader *out)
{
    decoder *const d = rows->d;
    const uint64_t text_size = plain_varint(rows);
    const uint64_t packed_size = plain_varint(rows);
    copy_across(in, out, plain_varint(rows));
    const uint64_t s = plain_integer(rows, 1);
    const uint64_t both = plain_integer(rows, 1);
    const uint64_t r = d->version > 2 ? both % 128 : both;
    require(d, text_size <= 10 << 20 && s % 128 < 90 && r <= 8);
    const uint64_t shortests[] = {3, 4, 6};
    segment_row segment = {.tokens = {.text = plain_part(in, text_size).bytes,
                                      .size = text_size,
                                      .effort = s % 128 % 10,
                                      .hash = s % 128 / 10 % 3,
                                      .shortest = shortests[s % 128 / 30],
                                      .reach = r == 0   ? 1
                                               : r == 8 ? 32768
                                                        : (UINT64_C(256) << r) - 263}};
    segment.lead = s < 128 ? 1 : plain_integer(rows, 1);
    segment.history = s < 128 ? 0 : plain_varint(rows);
    require(d, segment.lead > 0 && segment.history <= least(text_size, 32768));
    segment.corrections = plain_part(rows, plain_varint(rows));
    require(d, packed_size <= out->size);
    reader packed = {d, plain_allocate(d, packed_size), packed_size, 0};
    plain_pack_segment(&segment, (uint8_t *)packed.bytes, packed_size);
    for (uint64_t seams = both > r ? plain_varint(rows) : 0; seams > 0; seams--) {
        copy_across(&packed, out, plain_varint(rows));
        copy_across(rows, out, 12);
    }
    copy_across(&packed, out, packed.size - packed.used);
}

static void pack_layer(reader rows, reader in, reader out)
{
    while (rows.used < rows.size)
        pack_row(&rows, &in, &out);
    copy_across(&in, &out, in.size - in.used);
    require(out.d, out.used == out.size);
}

void plain_pack(const block_layout *layout, reader recipe, const uint8_t *unpacked,
                uint8_t *original)
{
    decoder *const d = recipe.d;
    reader in = {d, unpacked, layout->unpacked_size, 0};
    reader out = {d, NULL, layout->original_size, 0};
    if (layout->middle_size > 0) {
        const reader middle = {d, plain_allocate(d, layout->middle_size), layout->middle_size, 0};
        pack_layer(plain_part(&recipe, plain_varint(&recipe)), in, middle);
        in = middle;
    }
    out.bytes = memset(original, 0, (size_t)out.size);
    pack_layer(recipe, in, out);
}
