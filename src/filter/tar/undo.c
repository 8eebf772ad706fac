#include "filter/tar/tar.h"

/* Writes the value in octal over the zeros that begin the field. */
static void fill_octal(uint8_t *field, size_t width, uint64_t value)
{
    size_t digits = 0;
    while (digits < width && field[digits] == '0')
        digits++;
    for (; digits-- > 0; value /= 8)
        field[digits] = (uint8_t)('0' + value % 8);
}

size_t kkz_lengthen_tar_header(slice in, uint8_t *header, size_t *member)
{
    size_t read = 0;
    if (in.size < FIXED_SIZE)
        return 0;
    memset(header, 0, RECORD_SIZE);
    for (size_t i = 0; i < COUNT_OF(fixed_fields); read += fixed_fields[i++].size)
        memcpy(header + fixed_fields[i].at, in.bytes + read, fixed_fields[i].size);
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        const size_t length =
            strnlen((const char *)in.bytes + read, min_size(in.size - read, strings[i].size));
        memcpy(header + strings[i].at, in.bytes + read, length);
        read += length + (length < strings[i].size);
        if (read >= in.size)
            return 0;
    }
    uint32_t size = 0;
    for (uint32_t i = 0, byte = 0x80; byte >= 0x80 && i < SIZE_BYTES_MAX; i++) {
        if (read == in.size)
            return 0;
        byte = in.bytes[read++];
        size |= i < 5 ? (byte & 0x7F) << 7 * i : 0;
    }
    fill_octal(header + SIZE_AT, LONG_NUMBER, size);
    fill_octal(header + SUM_AT, SHORT_NUMBER, tar_checksum(header));
    *member = size;
    return read;
}

/* Takes some of a header. Returns the bytes that it wrote. */
static size_t take_header(text_state *state, slice *in, uint8_t *gathered, uint8_t *to)
{
    const size_t before = state->tar.gathered;
    const size_t more = min_size(in->size, SHORT_MAX - before);
    const size_t padding = state->tar.padding;
    memcpy(gathered + before, in->bytes, more);
    const size_t size =
        kkz_lengthen_tar_header((slice){gathered, before + more}, to + padding, &state->tar.left);
    take_front(in, size ? size - before : more);
    state->tar.gathered = size ? 0 : before + more;
    if (size == 0)
        return 0;
    memset(to, 0, padding);
    state->tar.padding = padding_of(state->tar.left);
    return padding + RECORD_SIZE;
}

/* What does not fit in the space is given back to `in`. A header that its row cuts is dropped. */
static slice undo(const side_data *side, text_state *state, slice *in, uint8_t *space)
{
    slice taken;
    const size_t next = state->next[0];
    const side_row *const row = take_by_row(side, state, in, SIZE_MAX, &taken);
    if (!row)
        return taken;
    if (state->position - taken.size == row->start)
        memset(&state->tar, 0, sizeof state->tar);
    uint8_t *const first = space + 2 * (size_t)RECORD_SIZE;
    size_t size = 0;
    while (taken.size > 0 && size < TAR_PORTION) {
        const slice data = take_front(&taken, min_size(state->tar.left, TAR_PORTION - size));
        memcpy(first + size, data.bytes, data.size);
        state->tar.left -= data.size;
        size += data.size ? data.size : take_header(state, &taken, space, first + size);
    }
    *in = (slice){in->bytes - taken.size, in->size + taken.size};
    state->position -= taken.size;
    state->next[0] = taken.size ? next : state->next[0];
    return (slice){first, size};
}

const text_filter kkz_tar = {.undo = undo, .lists = 1, .growth = 12};
