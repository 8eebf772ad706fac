/* A draw is never one of several arguments, whose order would be the compiler's choice. */
#include "support/structured.h"

#include <stdio.h>
#include <string.h>

#define ADD(to, ...)                                                                               \
    do {                                                                                           \
        char line[400];                                                                            \
        snprintf(line, sizeof line, __VA_ARGS__);                                                  \
        blob_add_text(to, line);                                                                   \
    } while (0)

static void add_time(blob *to, size_t form, size_t ms)
{
    const size_t day = ms / 86400000 % 28 + 1;
    char clock[16];
    snprintf(clock, sizeof clock, "%02zu:%02zu:%02zu", ms / 3600000 % 24, ms / 60000 % 60,
             ms / 1000 % 60);
    if (form == 0)
        ADD(to, "2024-02-%02zuT%s.%03zuZ", day, clock, ms % 1000);
    else if (form == 1)
        ADD(to, "Feb %2zu %s", day, clock);
    else if (form == 2)
        ADD(to, "[%02zu/Feb/2024:%s +0100]", day, clock);
    else
        ADD(to, "%zu.%03zu", 1706745600 + ms / 1000, ms % 1000);
}

void add_log(blob *to, size_t size, uint64_t *state)
{
    for (size_t ms = 0, job = 90, total = 0; to->size < size; ms += draw(state, 90000)) {
        const size_t form = draw(state, 4);
        const size_t a = draw(state, 60000);
        const size_t b = draw(state, 250);
        add_time(to, form, ms);
        if (form == 0)
            ADD(to, " INFO job %06zu took %zu.%02zu s, and wrote %zu bytes so far\n", job++, b / 10,
                a % 100, total += 512 * b);
        else if (form == 1)
            ADD(to, " host sshd[%zu]: connection from 10.0.%zu.%zu port %zu\n", 4000 + job, b % 3,
                b, a);
        else if (form == 2)
            ADD(to, " GET /items/%08zx 200 %7zu\n", a * 40503, a >> b % 12);
        else
            ADD(to, " {\"level\": %d, \"at\": \"0x%04zX\"}\n", (int)b - 100, a);
    }
}

void add_base64(blob *to, blob bytes, size_t width, const char *line_end)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < bytes.size; i += 3) {
        uint32_t value = 0;
        for (size_t k = i; k < i + 3; k++)
            value = value << 8 | (k < bytes.size ? bytes.bytes[k] : 0);
        for (size_t k = 0; k < 4; k++) {
            if (width > 0 && i + k > 0 && (i / 3 * 4 + k) % width == 0)
                blob_add_text(to, line_end);
            blob_add_byte(to,
                          i + k <= bytes.size ? (uint8_t)digits[value >> (18 - 6 * k) & 63] : '=');
        }
    }
}

void add_mail(blob *to, size_t size, uint64_t *state)
{
    for (uint64_t i = 0; to->size < size; i++) {
        blob file = make_sample(SAMPLE_TEXT, 300 + draw(state, size / 4 + 1), i);
        blob_add_text(to, "\r\n--part\r\nContent-Transfer-Encoding: base64\r\n\r\n");
        add_base64(to, file, 76, "\r\n");
        blob_free(&file);
    }
}

void add_dump(blob *to, size_t size, uint64_t *state)
{
    for (uint64_t i = 0; to->size < size; i++) {
        blob file = make_sample(SAMPLE_TEXT, 100 + draw(state, 3000), i);
        blob_add_text(to, "\nvalue\t\\\\x");
        for (size_t k = 0; k < file.size; k++)
            ADD(to, "%02x", file.bytes[k]);
        blob_free(&file);
    }
}

void add_tar(blob *to, size_t size, uint64_t *state)
{
    for (size_t i = 0; to->size < size; i++) {
        char header[512] = {0};
        const size_t length = draw(state, i % 50 == 49 ? 20000 : 60);
        blob file = make_sample(SAMPLE_TEXT, length, i % 7);
        snprintf(header, 100, "project/part-%zu/file-%zu.txt", i / 20, i % 20);
        memcpy(header + 100, "0000644\0000001750\0000001750", 24);
        snprintf(header + 124, 12, "%011zo", length);
        memcpy(header + 136, "14560000000\0        0", 22);
        memcpy(header + 257, "ustar  \0user", 13);
        size_t sum = 0;
        for (size_t k = 0; k < sizeof header; k++)
            sum += (uint8_t)header[k];
        snprintf(header + 148, 7, "%06zo", sum);
        blob_add(to, header, sizeof header);
        blob_add(to, file.bytes, file.size);
        while (to->size % sizeof header != 0)
            blob_add_byte(to, 0);
        blob_free(&file);
    }
}

/* The branches of a function mostly go to its one way out. */
void add_jumps(blob *to, size_t size, uint64_t *state)
{
    static const char *const steps[] = {"\x48\x8B\x45\xF8\x48\x89\xC7", "\x48\x89\xDF\x8B\x73\x10",
                                        "\x4C\x8B\x65\xE0\x48\x85\xC0"};
    for (size_t exit = 0; to->size < size;) {
        exit = exit < to->size ? to->size + 100 + draw(state, 900) : exit;
        blob_add_text(to, steps[draw(state, 3)]);
        const size_t kind = draw(state, 8);
        blob_add_text(to, kind < 2    ? "\xE8"
                          : kind == 2 ? "\xE9"
                          : kind == 3 ? "\x48\x3B\x05"
                                      : "\x0F\x84");
        const size_t target = kind < 4    ? 4096 * draw(state, 12)
                              : kind == 4 ? exit + draw(state, 99)
                                          : exit;
        blob_add_integer(to, (uint64_t)target - to->size - 4, 4);
    }
}

void add_unwind(blob *to, size_t size, uint64_t *state)
{
    for (uint64_t function = 0; to->size < size;) {
        const size_t steps = 1 + draw(state, 4);
        const size_t length = 8 + draw(state, 300);
        blob_add_integer(to, 12 + 4 * steps, 4);
        blob_add_integer(to, to->size + 24, 4);
        blob_add_integer(to, function - 9000000 - to->size, 4);
        blob_add_integer(to, length, 4);
        for (size_t i = 0; i < steps; i++)
            blob_add_integer(to, 0x100E4100 + (i << 27), 4);
        function += (length + 15) / 16 * 16;
    }
}

void add_objects(blob *to, size_t size, uint64_t *state)
{
    while (to->size < size) {
        blob_add_text(to, "member.o/  `\n");
        for (size_t left = 5 + draw(state, 40), place = 0; left > 0; left--) {
            blob_add_integer(to, place += 5 + 4 * draw(state, 4), 8);
            blob_add_integer(to, 4 + ((uint64_t)draw(state, 4) << 32), 8);
            blob_add_integer(to, UINT64_MAX - 3, 8);
        }
        for (size_t left = 5 + draw(state, 20), name = 1; left > 0; left--) {
            blob_add_integer(to, (name += 8 + draw(state, 8)) + (UINT64_C(0x10012) << 32), 8);
            blob_add_integer(to, 0, 8);
            blob_add_integer(to, 0, 8);
        }
        for (size_t i = 0, offset = 64; i < 8; i++) {
            const uint64_t fields[] = {7 * i + (UINT64_C(1) << 32), 6, 0,  offset,
                                       draw(state, 3000),           0, 16, 0};
            for (size_t k = 0; k < 8; k++)
                blob_add_integer(to, fields[k], 8);
            offset += ((size_t)fields[4] + 15) / 16 * 16;
        }
    }
}
