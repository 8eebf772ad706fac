/* A row is a series of members, from one header to the end of a later one. Each header is made
 * short: its strings lose their zeros, its size is a varint, and its checksum goes. The zeros that
 * pad a member go too. What seldom changes comes first, so that one copy covers it and the folder's
 * name. ustar, GNU and pax headers are all alike in this. */
#include "filter/tar.h"

#include "base/bits.h"
#include "platform/strings.h"

enum {
    FIXED_SIZE = 81, /* of the fields that are no strings */
    SIZE_BYTES_MAX = 12,
    SHORT_MAX = RECORD_SIZE + 5 + SIZE_BYTES_MAX,
    /* A member this long keeps its alignment, which its tables and machine code depend on. */
    ALIGNED_MIN = 1 << 13,
    ALIGNMENT = 8,
};

typedef struct {
    uint16_t at;
    uint16_t size;
} tar_field;

/* In the order of a short header: mode to type, magic and version, devices; then the strings. */
static const tar_field fixed_fields[] = {{MODE_AT, LINK_AT - MODE_AT},
                                         {MAGIC_AT, USER_AT - MAGIC_AT},
                                         {DEVICES_AT, PREFIX_AT - DEVICES_AT}};
static const tar_field strings[] = {{USER_AT, OWNER_SIZE},
                                    {GROUP_AT, OWNER_SIZE},
                                    {LINK_AT, NAME_SIZE},
                                    {PREFIX_AT, RECORD_SIZE - PREFIX_AT},
                                    {NAME_AT, NAME_SIZE}};

/* Writes the value in octal over the zeros that begin the field. */
static void fill_octal(uint8_t *field, size_t width, uint64_t value)
{
    size_t digits = 0;
    while (digits < width && field[digits] == '0')
        digits++;
    for (; digits-- > 0; value /= 8)
        field[digits] = (uint8_t)('0' + value % 8);
}

/* Returns the value of the digits that begin the field, and makes them zeros. */
static uint64_t clear_octal(uint8_t *field, size_t width)
{
    uint64_t value = 0;
    for (size_t i = 0; i < width && field[i] >= '0' && field[i] <= '7'; i++) {
        value = 8 * value + (uint64_t)(field[i] - '0');
        field[i] = '0';
    }
    return value;
}

/* Makes a header from a short one at the start of `in`, and returns the size of that; or 0 if it is
 * not all there. A string ends with a zero or with its field, and the size wraps at 32 bits. */
static size_t lengthen(stream in, uint8_t *header, size_t *member)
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

/* Returns the size of the short header, which is to lie at `position`; or 0 if the bytes are no
 * header that comes back from it. */
static size_t shorten(const uint8_t *bytes, size_t position, uint8_t *to, size_t *member)
{
    uint8_t header[RECORD_SIZE];
    size_t size = 0;
    memcpy(header, bytes, RECORD_SIZE);
    const uint32_t length = (uint32_t)clear_octal(header + SIZE_AT, LONG_NUMBER);
    clear_octal(header + SUM_AT, SHORT_NUMBER);
    for (size_t i = 0; i < COUNT_OF(fixed_fields); size += fixed_fields[i++].size)
        memcpy(to + size, header + fixed_fields[i].at, fixed_fields[i].size);
    for (size_t i = 0; i < COUNT_OF(strings); i++) {
        const uint8_t *const string = header + strings[i].at;
        const size_t kept =
            min_size(strnlen((const char *)string, strings[i].size) + 1, strings[i].size);
        memcpy(to + size, string, kept);
        size += kept;
    }
    size = (size_t)(put_varint(to + size, length) - to);
    for (; length >= ALIGNED_MIN && (position + size) % ALIGNMENT != 0; to[size++] = 0)
        to[size - 1] |= 0x80;
    return size <= RECORD_SIZE && memcmp(bytes + MAGIC_AT, "ustar", 5) == 0 &&
                   lengthen((stream){to, size}, header, member) == size &&
                   memcmp(header, bytes, RECORD_SIZE) == 0
               ? size
               : 0;
}

static size_t padding_of(size_t member)
{
    return (0 - member) % RECORD_SIZE;
}

typedef struct {
    uint8_t *bytes;
    size_t size;
    size_t read;
    size_t written;
} shortener;

static void keep(shortener *s, size_t size)
{
    if (s->written != s->read)
        memmove(s->bytes + s->written, s->bytes + s->read, size);
    s->read += size;
    s->written += size;
}

/* Takes members for as long as a header follows. `position` is that of the first byte written. */
static void shorten_members(shortener *s, size_t position)
{
    for (size_t member = 0; member <= s->size - s->read &&
                            padding_of(member) + RECORD_SIZE <= s->size - s->read - member;) {
        uint8_t header[SHORT_MAX];
        const uint8_t *const end = s->bytes + s->read + member;
        size_t next;
        const size_t size =
            shorten(end + padding_of(member), position + s->written + member, header, &next);
        if (size == 0 || !all_zero(end, padding_of(member)))
            return;
        keep(s, member);
        memcpy(s->bytes + s->written, header, size);
        s->read += padding_of(member) + RECORD_SIZE;
        s->written += size;
        member = next;
    }
}

static size_t apply(side_data *side, text_state *state, uint8_t *bytes, size_t size, bool forced)
{
    (void)forced;
    shortener s = {.size = size};
    s.bytes = bytes;
    for (size_t from = 0; size - from >= RECORD_SIZE; from = max_size(s.read, from + 1)) {
        const uint8_t *const magic =
            kkz_find(bytes + from + MAGIC_AT, size - from - MAGIC_AT, (const uint8_t *)"ustar", 5);
        if (!magic)
            break;
        from = (size_t)(magic - bytes) - MAGIC_AT;
        keep(&s, from - s.read);
        const size_t start = s.written;
        shorten_members(&s, state->position);
        const side_row row = {(uint32_t)(state->position + start), (uint32_t)(s.written - start),
                              0};
        if (row.length > 0)
            kkz_buffer_append(&side->lists[0], &row, sizeof row);
    }
    keep(&s, size - s.read);
    state->position += s.written;
    return s.written;
}

/* Its own state: the member's bytes that are yet to pass, the zeros that are due before the next
 * header, and how much of that header lies gathered in the space. */
enum {
    LEFT,
    PADDING,
    GATHERED
};

/* Takes some of a header. Returns the bytes that it wrote. */
static size_t take_header(size_t *own, stream *in, uint8_t *gathered, uint8_t *to)
{
    const size_t before = own[GATHERED];
    const size_t more = min_size(in->size, SHORT_MAX - before);
    const size_t padding = own[PADDING];
    memcpy(gathered + before, in->bytes, more);
    const size_t size = lengthen((stream){gathered, before + more}, to + padding, &own[LEFT]);
    take_front(in, size ? size - before : more);
    own[GATHERED] = size ? 0 : before + more;
    if (size == 0)
        return 0;
    memset(to, 0, padding);
    own[PADDING] = padding_of(own[LEFT]);
    return padding + RECORD_SIZE;
}

/* What does not fit in the space is given back to `in`. A header that its row cuts is dropped. */
static stream undo(const side_data *side, text_state *state, stream *in, uint8_t *space)
{
    stream taken;
    const size_t next = state->next[0];
    const side_row *const row = take_by_row(side, state, in, SIZE_MAX, &taken);
    if (!row)
        return taken;
    if (state->position - taken.size == row->start)
        memset(state->own, 0, sizeof state->own);
    uint8_t *const first = space + 2 * (size_t)RECORD_SIZE;
    size_t size = 0;
    while (taken.size > 0 && size < TAR_PORTION) {
        const stream data = take_front(&taken, min_size(state->own[LEFT], TAR_PORTION - size));
        memcpy(first + size, data.bytes, data.size);
        state->own[LEFT] -= data.size;
        size += data.size ? data.size : take_header(state->own, &taken, space, first + size);
    }
    *in = (stream){in->bytes - taken.size, in->size + taken.size};
    state->position -= taken.size;
    state->next[0] = taken.size ? next : state->next[0];
    return (stream){first, size};
}

const text_filter kkz_tar = {
    .harmless = true, .apply = apply, .undo = undo, .lists = 1, .growth = 12};
