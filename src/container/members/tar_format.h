/* The fields of a tar's headers, and the records of pax, as GNU tar reads them. */
#ifndef KKZ_CONTAINER_MEMBERS_TAR_FORMAT_H
#define KKZ_CONTAINER_MEMBERS_TAR_FORMAT_H

#include "filter/tar_layout.h"

/* The types of the headers that come before a member's own, and say more of it. */
enum {
    TYPE_LONG_NAME = 'L',
    TYPE_LONG_LINK = 'K',
    TYPE_PAX = 'x',
    TYPE_SOLARIS_PAX = 'X',
    TYPE_GLOBAL_PAX = 'g', /* says it of all later members */
};

static inline bool is_extension(uint8_t type)
{
    return type != 0 && strchr("LKxXg", type) != NULL;
}

/* Only POSIX's headers have a prefix: GNU's keep other fields there. */
static inline bool has_prefix(const uint8_t *header)
{
    return memcmp(header + MAGIC_AT, "ustar", sizeof "ustar") == 0;
}

static inline uint64_t whole_records(uint64_t size)
{
    return (size + RECORD_SIZE - 1) / RECORD_SIZE * RECORD_SIZE;
}

/* The size of a tar whose members end there. */
static inline uint64_t padded_tar_size(uint64_t end)
{
    return (end + END_MARK_SIZE + BLOCKING - 1) / BLOCKING * BLOCKING;
}

static inline bool is_usual_tar_size(uint64_t size, uint64_t end)
{
    return size == end + END_MARK_SIZE || size == padded_tar_size(end);
}

/* Up to its first zero. */
static inline slice string_in(const uint8_t *bytes, size_t size)
{
    return (slice){bytes, size ? strnlen((const char *)bytes, size) : 0};
}

static inline bool is_word(slice text, const char *word)
{
    return text.size == strlen(word) && memcmp(text.bytes, word, text.size) == 0;
}

/* In octal, or in GNU's base 256. False if it is neither. */
bool kkz_tar_number(const uint8_t *field, size_t size, int64_t *value);

bool kkz_is_tar_header(const uint8_t *header);
void kkz_seal_tar_header(uint8_t *header);

typedef struct {
    slice whole;
    slice key;
    slice value;
} pax_record;

/* Takes the first of the records. False at their end, and if that one is malformed. */
bool kkz_take_pax_record(slice *records, pax_record *record);

/* Takes a sign, a fraction and an exponent too, and rounds down. */
bool kkz_pax_number(slice text, int64_t *value);

#endif
