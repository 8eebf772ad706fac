/* Rebuilds a text from a phrase file that arrives in pieces of any size. Each layout is a small
 * state machine over bytes, and every phrase is checked before it is replayed. */
#include "base/context.h"
#include "measure/phrase_files/layout.h"

#include <inttypes.h>

#define WRITE_BATCH MIB
#define BYTE_ORDER_MARK 0xFEFF
#define END_OF_FILE_MARK 0x1A /* left by DOS tools */

typedef enum {
    ENCODING_UNKNOWN,
    ENCODING_UTF8,
    ENCODING_UTF16LE,
    ENCODING_UTF16BE,
} encoding;

struct kkz_unfactorizer {
    context work;
    kkz_layout layout;
    kkz_write_fn write;
    void *user;
    buffer text;
    size_t written;
    bool finished;

    uint64_t place; /* the line, from 1; or the index of the phrase, from 0 */
    uint64_t numbers[2];
    uint32_t complete; /* numbers of this phrase that have ended */
    uint32_t digits;   /* digits or bytes of the number that has not */

    encoding code;
    uint32_t unit; /* the bytes so far of one character */
    uint32_t unit_bytes;
    bool after_cr;
};

static void refuse(kkz_unfactorizer *u, kkz_status status, const char *fault)
{
    kkz_fail(&u->work, status, "%s %" PRIu64 ": %s",
             u->layout == KKZ_LAYOUT_TEXT ? "line" : "phrase", u->place, fault);
}

/* Growing may copy the text, and the old and the new buffer must then fit together. Once a doubling
 * would leave no room for the next, takes all that is left in one step. */
static bool grow(kkz_unfactorizer *u, uint64_t length)
{
    const kkz_options *const options = &u->work.options;
    const uint64_t size = u->text.size + min_u64(length, UINT64_MAX / 4);
    if (size > options->output_limit) {
        refuse(u, KKZ_OUTPUT_LIMIT, "the text exceeds the output limit");
        return false;
    }
    if (size <= u->text.capacity)
        return true;
    const uint64_t held = kkz_growth_memory(u->work.allocator, u->text.capacity);
    if (!kkz_fits(&u->work, held + size)) {
        refuse(u, KKZ_MEMORY_LIMIT, "the text grows past the memory limit");
        if (options->error)
            options->error->memory_needed = process_memory(held + size);
        return false;
    }
    uint64_t capacity = max_u64(2 * size, 64 * KIB);
    if (!kkz_fits(&u->work, held + 16 * capacity))
        capacity = kkz_memory_room(&u->work) - held;
    if (!kkz_buffer_reserve(&u->text, capacity))
        kkz_check(&u->work, KKZ_OUT_OF_MEMORY);
    return !u->text.failed;
}

static void flush(kkz_unfactorizer *u)
{
    const size_t size = u->text.size - u->written;
    if (size > 0 && u->write(u->user, u->text.data + u->written, size) != 0)
        kkz_check(&u->work, KKZ_IO);
    u->written = u->text.size;
}

static void replay(kkz_unfactorizer *u)
{
    const uint64_t position = u->numbers[0];
    const uint64_t length = u->numbers[1];
    u->numbers[0] = u->numbers[1] = 0;
    u->complete = 0;
    if (length == 0 && position > UINT8_MAX) {
        refuse(u, KKZ_CORRUPT, "a phrase of length 0 must hold a byte value, 0 to 255");
    } else if (length > 0 && position >= u->text.size) {
        refuse(u, KKZ_CORRUPT, "the phrase copies from a position that does not exist yet");
    } else if (grow(u, max_u64(length, 1))) {
        uint8_t *const end = u->text.data + u->text.size;
        if (length == 0)
            *end = (uint8_t)position;
        else
            copy_earlier(end, u->text.size - (size_t)position, (size_t)length);
        u->text.size += (size_t)max_u64(length, 1);
        if (u->text.size - u->written >= WRITE_BATCH)
            flush(u);
    }
}

static void take_binary(kkz_unfactorizer *u, uint8_t byte)
{
    const size_t width = layout_width(u->layout);
    if (width == 0 && u->digits == 9 && byte > 1) {
        refuse(u, KKZ_CORRUPT, "a number is wider than 64 bits");
        return;
    }
    u->numbers[u->complete] |=
        width ? (uint64_t)byte << (8 * u->digits) : (uint64_t)(byte & 0x7F) << (7 * u->digits);
    u->digits++;
    if (width ? u->digits < width : byte >= 0x80)
        return;
    u->digits = 0;
    if (++u->complete == 2) {
        replay(u);
        u->place++;
    }
}

static void take_digit(kkz_unfactorizer *u, uint32_t digit)
{
    if (u->complete == 2)
        refuse(u, KKZ_CORRUPT, "expected two numbers, found more");
    else if (u->numbers[u->complete] > (UINT64_MAX - digit) / 10)
        refuse(u, KKZ_CORRUPT, "a number is wider than 64 bits");
    else
        u->numbers[u->complete] = u->numbers[u->complete] * 10 + digit;
    u->digits = 1;
}

static void take_character(kkz_unfactorizer *u, uint32_t character)
{
    const bool second_of_crlf = u->after_cr && character == '\n';
    u->after_cr = character == '\r';
    if (character >= '0' && character <= '9') {
        take_digit(u, character - '0');
        return;
    }
    u->complete += u->digits;
    u->digits = 0;
    if (character == '\n' || character == '\r') {
        if (u->complete == 1)
            refuse(u, KKZ_CORRUPT, "expected two numbers, found one");
        if (u->complete == 2)
            replay(u);
        u->place += !second_of_crlf;
    } else if (character != ' ' && character != '\t' && character != ',' && character != ';' &&
               character != BYTE_ORDER_MARK && character != END_OF_FILE_MARK) {
        refuse(u, KKZ_CORRUPT, "expected a position and a length in decimal digits");
    }
}

/* The only character beyond ASCII that a phrase file may hold is the byte-order mark. */
static void take_utf8(kkz_unfactorizer *u, uint8_t byte)
{
    static const uint8_t mark[] = {0xEF, 0xBB, 0xBF};
    if (byte == mark[u->unit_bytes]) {
        u->unit_bytes = (u->unit_bytes + 1) % sizeof mark;
    } else {
        take_character(u, u->unit_bytes ? mark[0] : byte);
        u->unit_bytes = 0;
    }
}

/* The first two bytes tell UTF-16 by its mark or by the zero half of an ASCII character. */
static void take_text(kkz_unfactorizer *u, uint8_t byte)
{
    if (u->code == ENCODING_UTF8) {
        take_utf8(u, byte);
        return;
    }
    if (u->unit_bytes++ == 0) {
        u->unit = byte;
        return;
    }
    const uint32_t little = u->unit | (uint32_t)byte << 8;
    const uint32_t big = u->unit << 8 | byte;
    u->unit_bytes = 0;
    if (u->code == ENCODING_UNKNOWN)
        u->code = little == BYTE_ORDER_MARK || byte == 0   ? ENCODING_UTF16LE
                  : big == BYTE_ORDER_MARK || u->unit == 0 ? ENCODING_UTF16BE
                                                           : ENCODING_UTF8;
    if (u->code == ENCODING_UTF8) {
        take_utf8(u, (uint8_t)u->unit);
        take_utf8(u, byte);
    } else {
        take_character(u, u->code == ENCODING_UTF16LE ? little : big);
    }
}

kkz_status kkz_unfactorizer_create(kkz_unfactorizer **unfactorizer, kkz_layout layout,
                                   kkz_write_fn write, void *user, const kkz_options *options)
{
    context *work = NULL;
    const kkz_status status = kkz_context_create(&work, sizeof **unfactorizer, options,
                                                 unfactorizer && write && is_layout(layout));
    kkz_unfactorizer *const u = (kkz_unfactorizer *)work;
    if (unfactorizer)
        *unfactorizer = u;
    if (status != KKZ_OK)
        return status;
    u->layout = layout;
    u->write = write;
    u->user = user;
    u->text.allocator = work->allocator;
    u->place = layout == KKZ_LAYOUT_TEXT;
    return KKZ_OK;
}

kkz_status kkz_unfactorizer_write(kkz_unfactorizer *unfactorizer, const void *data, size_t size)
{
    kkz_unfactorizer *const u = unfactorizer;
    if (!u)
        return KKZ_BAD_ARGUMENT;
    if (u->finished || (!data && size > 0))
        return kkz_check(&u->work, KKZ_BAD_ARGUMENT);
    const uint8_t *const bytes = data;
    for (size_t i = 0; i < size && u->work.status == KKZ_OK; i++) {
        if (u->layout == KKZ_LAYOUT_TEXT)
            take_text(u, bytes[i]);
        else
            take_binary(u, bytes[i]);
    }
    return kkz_check(&u->work, kkz_advance(&u->work, size) ? KKZ_OK : KKZ_CANCELLED);
}

kkz_status kkz_unfactorizer_finish(kkz_unfactorizer *unfactorizer)
{
    kkz_unfactorizer *const u = unfactorizer;
    if (kkz_unfactorizer_write(u, NULL, 0) != KKZ_OK)
        return u ? u->work.status : KKZ_BAD_ARGUMENT;
    u->finished = true;
    if (u->layout == KKZ_LAYOUT_TEXT) {
        if (u->code == ENCODING_UNKNOWN && u->unit_bytes > 0)
            take_character(u, u->unit);
        else if (u->unit_bytes > 0)
            refuse(u, KKZ_TRUNCATED, "truncated inside a character");
        take_character(u, '\n');
    } else if (u->complete > 0 || u->digits > 0) {
        refuse(u, KKZ_TRUNCATED, "truncated inside the phrase");
    }
    if (u->work.status == KKZ_OK)
        flush(u);
    return u->work.status;
}

void kkz_unfactorizer_destroy(kkz_unfactorizer *unfactorizer)
{
    if (!unfactorizer)
        return;
    kkz_buffer_free(&unfactorizer->text);
    kkz_context_free(&unfactorizer->work, sizeof *unfactorizer);
}
