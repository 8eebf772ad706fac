/* Writes phrases to a phrase file as the factorization finds them. */

#include "base/bits.h"
#include "measure/analysis.h"
#include "measure/phrase_files/layout.h"

#include <inttypes.h>

enum {
    DIGITS_MAX = 20
};

static uint8_t *put_decimal(uint8_t *to, uint64_t value, uint8_t after)
{
    uint8_t digits[DIGITS_MAX];
    size_t count = 0;
    do {
        digits[count++] = (uint8_t)('0' + value % 10);
        value /= 10;
    } while (value > 0);
    while (count > 0)
        *to++ = digits[--count];
    *to++ = after;
    return to;
}

size_t kkz_format_phrase(kkz_layout layout, uint64_t position, uint64_t length,
                         uint8_t to[KKZ_PHRASE_MAX])
{
    if (!is_layout(layout))
        return 0;
    if (layout == KKZ_LAYOUT_TEXT)
        return (size_t)(put_decimal(put_decimal(to, position, ' '), length, '\n') - to);
    if (layout == KKZ_LAYOUT_VBYTE)
        return (size_t)(put_varint(put_varint(to, position), length) - to);
    const size_t width = layout_width(layout);
    if (width < sizeof position && (position | length) >> (8 * width))
        return 0;
    store_bytes(to, position, width);
    store_bytes(to + width, length, width);
    return 2 * width;
}

typedef struct {
    context work;
    kkz_layout layout;
    kkz_write_fn write;
    void *user;
    uint64_t phrases;
    size_t held;
    uint8_t bytes[32 * KIB];
} phrase_writer;

static int flush(phrase_writer *writer)
{
    const size_t size = writer->held;
    writer->held = 0;
    return size > 0 && writer->write(writer->user, writer->bytes, size) != 0;
}

static int put_phrase(void *user, uint64_t position, uint64_t length)
{
    phrase_writer *const writer = user;
    const size_t size =
        kkz_format_phrase(writer->layout, position, length, writer->bytes + writer->held);
    if (size == 0) {
        kkz_fail(&writer->work, KKZ_OUTPUT_LIMIT,
                 "phrase %" PRIu64 " has a value too wide for %zu bits; use a wider layout",
                 writer->phrases, 8 * layout_width(writer->layout));
        return 1;
    }
    writer->phrases++;
    writer->held += size;
    return writer->held + KKZ_PHRASE_MAX > sizeof writer->bytes ? flush(writer) : 0;
}

kkz_status kkz_write_phrases(const kkz_text *text, kkz_layout layout, kkz_write_fn write,
                             void *user, const kkz_options *options)
{
    phrase_writer writer = {.layout = layout, .write = write, .user = user};
    analysis job = {.phrase = put_phrase, .user = &writer};
    kkz_context_init(&writer.work, options);
    if (!write || !is_layout(layout))
        kkz_check(&writer.work, KKZ_BAD_ARGUMENT);
    else if (kkz_analyse(&writer.work, text, &job) == KKZ_OK && flush(&writer) != 0)
        kkz_check(&writer.work, KKZ_IO);
    kkz_context_destroy(&writer.work);
    return writer.work.status;
}
