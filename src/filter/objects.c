/* The object filter. Static libraries are thousands of short ELF tables between scraps of code: too
 * short for the number filter. In each, a field that follows from the entry before becomes what it
 * differs from that by: a relocation's place, a symbol's name, a section's name and offset.
 *
 * An entry is told by bytes 3 to 23, which never change, and a table's first entry stays as it is.
 * So no test sees a byte that differs between the two directions. */
#include "filter/filter.h"

enum {
    ENTRY_SIZE = 24,
    SECTION_SIZE = 64,
    FIELD_MASK = 0xFFFFFF,
    SECTION_SYMBOL = 3, /* has no name */
    UNDEFINED_SYMBOL = 0x10,
    SECTION_OF_RELOCATIONS = 4,
    SECTION_OF_ZEROS = 8,
    ENTRIES_MIN = 8, /* in a cell */
};

typedef enum {
    NO_ENTRY,
    RELOCATION,
    SYMBOL,
    SECTION
} entry_kind;

ALWAYS_INLINE entry_kind kind_at(const uint8_t *bytes, size_t size)
{
    if (size < ENTRY_SIZE || (bytes[3] | bytes[15] | bytes[11]) != 0)
        return NO_ENTRY;
    const uint32_t type = load32(bytes + 4);
    const uint32_t last = load32(bytes + 20);
    if (type == 0)
        return load32(bytes + 8) - 1 < 63 && last + 1 <= 1 ? RELOCATION : NO_ENTRY;
    if ((load32(bytes + 12) | last | bytes[19]) != 0)
        return NO_ENTRY;
    if (type < 20 && type != UNDEFINED_SYMBOL)
        return size >= SECTION_SIZE ? SECTION : NO_ENTRY;
    return (type & 0xFCC8) == 0 && bytes[4] != 0 ? SYMBOL : NO_ENTRY;
}

static size_t size_of(entry_kind kind)
{
    return kind == SECTION ? SECTION_SIZE : ENTRY_SIZE;
}

/* One long table is for the number filter. */
static size_t sniff(const uint8_t *bytes, size_t size)
{
    size_t followers = 0;
    for (size_t at = 0; at < size; at++) {
        const entry_kind kind = kind_at(bytes + at, size - at);
        if (LIKELY(kind == NO_ENTRY))
            continue;
        const size_t first = at;
        for (at += size_of(kind); kind_at(bytes + at, size - at) == kind; at += size_of(kind))
            followers++;
        if (at - first > size - size / 16)
            return 0;
        at--;
    }
    return followers >= ENTRIES_MIN;
}

/* Of three bytes. Returns the field as it is in the object. */
ALWAYS_INLINE uint32_t convert_field(uint8_t *field, uint32_t predicted, bool forwards)
{
    const uint32_t given = load32(field) & FIELD_MASK;
    const uint32_t made = (forwards ? given - predicted : given + predicted) & FIELD_MASK;
    store_bytes(field, made, 3);
    return forwards ? given : made;
}

/* Relocations lie apart from the other sections, so there are two ends to go on from. */
ALWAYS_INLINE void convert_section(uint8_t *entry, uint32_t ends[2], bool first, bool forwards)
{
    uint32_t *const end = &ends[entry[4] == SECTION_OF_RELOCATIONS];
    const uint32_t mask = max_u32(entry[48], 1) - 1;
    *end = convert_field(entry + 24, first ? 0 : (*end + mask) & ~mask, forwards) +
           (entry[4] == SECTION_OF_ZEROS ? 0 : load32(entry + 32));
}

ALWAYS_INLINE void convert(uint8_t *bytes, size_t size, bool forwards)
{
    for (size_t at = 0; at < size;) {
        const entry_kind kind = kind_at(bytes + at, size - at);
        const size_t first = at;
        uint32_t last = 0;
        uint32_t ends[2] = {0, 0};
        at += kind == NO_ENTRY;
        for (; kind != NO_ENTRY && kind_at(bytes + at, size - at) == kind; at += size_of(kind)) {
            if (kind != SYMBOL || bytes[at + 4] != SECTION_SYMBOL)
                last = convert_field(bytes + at, last, forwards);
            if (kind == SECTION)
                convert_section(bytes + at, ends, at == first, forwards);
        }
    }
}

static void apply(uint8_t *bytes, size_t size, uint64_t position)
{
    (void)position;
    convert(bytes, size, true);
}

static void undo(uint8_t *bytes, size_t size, uint64_t position)
{
    (void)position;
    convert(bytes, size, false);
}

const code_filter kkz_objects = {.sniff = sniff, .apply = apply, .undo = undo};
