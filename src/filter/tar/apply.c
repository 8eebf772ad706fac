#include "filter/apply.h"
#include "base/bits.h"
#include "filter/tar/tar.h"

enum {
    /* A member this long keeps its alignment, which its tables and machine code depend on. */
    ALIGNED_MIN = 1 << 13,
    ALIGNMENT = 8,
    GROUP = 128, /* places that are searched at once */
};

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
                   kkz_lengthen_tar_header((slice){to, size}, header, member) == size &&
                   memcmp(header, bytes, RECORD_SIZE) == 0
               ? size
               : 0;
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

/* The first place from `from` on at which a header may begin, or `end`. Compilers make vector code
 * of the inner loop. */
static size_t find_header(const uint8_t *bytes, size_t from, size_t end)
{
    const uint8_t *const magic = bytes + MAGIC_AT;
    for (; from < end; from += GROUP) {
        uint8_t any = 0;
        for (size_t i = from; i < from + GROUP; i++)
            any |= (uint8_t)((magic[i] == 'u') & (magic[i + 2] == 't') & (magic[i + 4] == 'r'));
        for (size_t i = from; any && i < min_size(from + GROUP, end); i++)
            if (memcmp(magic + i, "ustar", 5) == 0)
                return i;
    }
    return end;
}

static size_t apply(side_data *side, text_state *state, uint8_t *bytes, size_t size, bool forced)
{
    (void)forced;
    shortener s = {.size = size};
    s.bytes = bytes;
    for (size_t from = 0; size - from >= RECORD_SIZE; from = max_size(s.read, from + 1)) {
        from = find_header(bytes, from, size - RECORD_SIZE + 1);
        if (size - from < RECORD_SIZE)
            break;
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

const text_applier kkz_tar_applier = {.apply = apply, .harmless = true};
