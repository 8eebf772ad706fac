/* The new text goes where the member has its others: into its pax records if it has any, else into
 * GNU's extension if the header has no room. */
#include "decode/members/rename.h"

#include "container/members/tar_format.h"

#include <stdio.h>

static void add_extension(buffer *out, uint8_t type, slice data)
{
    static const uint8_t zeros[RECORD_SIZE];
    char header[RECORD_SIZE] = "././@LongLink";
    memcpy(header + MODE_AT,
           "0000644\0"
           "0000000\0"
           "0000000",
           SIZE_AT - MODE_AT);
    snprintf(header + SIZE_AT, LONG_NUMBER, "%011o", (unsigned)data.size);
    snprintf(header + MTIME_AT, LONG_NUMBER, "%011o", 0U);
    header[TYPE_AT] = (char)type;
    memcpy(header + MAGIC_AT,
           type == TYPE_PAX ? "ustar\0"
                              "00"
                            : "ustar  ",
           sizeof "ustar  ");
    kkz_seal_tar_header((uint8_t *)header);
    kkz_buffer_append(out, header, sizeof header);
    kkz_buffer_append(out, data.bytes, data.size);
    kkz_buffer_append(out, zeros, (size_t)whole_records(data.size) - data.size);
}

/* A record's length counts its own digits. */
static void add_record(buffer *records, const char *key, const char *text)
{
    char start[48];
    const size_t rest = strlen(key) + strlen(text) + strlen(" =\n");
    size_t size = rest + 1;
    while ((size_t)snprintf(NULL, 0, "%zu", size) + rest != size)
        size++;
    kkz_buffer_append(records, start, (size_t)snprintf(start, sizeof start, "%zu %s=", size, key));
    kkz_buffer_append(records, text, strlen(text));
    kkz_buffer_append(records, "\n", 1);
}

static void keep_records(slice old, header_change change, const char *text, buffer *records)
{
    for (pax_record record; kkz_take_pax_record(&old, &record);)
        if (change == CHANGE_NAME && is_word(record.key, "GNU.sparse.name"))
            add_record(records, "GNU.sparse.name", text);
        else if (!is_word(record.key, change == CHANGE_NAME ? "path" : "linkpath"))
            kkz_buffer_append(records, record.whole.bytes, record.whole.size);
}

void kkz_change_headers(slice headers, header_change change, const char *text, buffer *out)
{
    const uint8_t long_type = change == CHANGE_NAME ? TYPE_LONG_NAME : TYPE_LONG_LINK;
    const size_t length = strlen(text);
    buffer records = {.allocator = out->allocator};
    bool has_pax = false;
    while (headers.size > RECORD_SIZE) {
        const uint8_t *const header = take_front(&headers, RECORD_SIZE).bytes;
        const uint8_t type = header[TYPE_AT];
        int64_t size;
        kkz_tar_number(header + SIZE_AT, LONG_NUMBER, &size);
        const slice padded = take_front(&headers, (size_t)whole_records((uint64_t)size));
        if (type == TYPE_PAX || type == TYPE_SOLARIS_PAX) {
            has_pax = true;
            keep_records((slice){padded.bytes, (size_t)size}, change, text, &records);
        } else if (type != long_type) {
            kkz_buffer_append(out, header, RECORD_SIZE + padded.size);
        }
    }
    if (has_pax) {
        add_record(&records, change == CHANGE_NAME ? "path" : "linkpath", text);
        add_extension(out, TYPE_PAX, (slice){records.data, records.size});
    } else if (length > NAME_SIZE) {
        add_extension(out, long_type, (slice){(const uint8_t *)text, length + 1});
    }
    uint8_t own[RECORD_SIZE];
    uint8_t *const field = own + (change == CHANGE_NAME ? NAME_AT : LINK_AT);
    memcpy(own, headers.bytes, sizeof own);
    memset(field, 0, NAME_SIZE);
    memcpy(field, text, min_size(length, NAME_SIZE));
    if (change == CHANGE_NAME && has_prefix(own))
        memset(own + PREFIX_AT, 0, PREFIX_SIZE);
    kkz_seal_tar_header(own);
    kkz_buffer_append(out, own, sizeof own);
    out->failed |= records.failed;
    kkz_buffer_free(&records);
}
