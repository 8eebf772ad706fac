#include "support/samples.h"

#include <string.h>

const char *sample_name(sample_kind kind)
{
    static const char *const names[SAMPLE_KINDS] = {
        "text",         "releases", "bases",     "fasta",      "fasta-crlf",
        "code",         "records",  "counters",  "noise",      "two-symbols",
        "four-symbols", "runs",     "fibonacci", "thue-morse", "mixed",
    };
    return names[kind];
}

size_t draw(uint64_t *state, size_t bound)
{
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    const uint64_t mixed = (*state ^ *state >> 32) * UINT64_C(0xD6E8FEB86659FD93);
    return (size_t)((mixed >> 32) % bound);
}

/* Small values are the common ones. */
static size_t draw_skewed(uint64_t *state, size_t bits)
{
    return draw(state, (size_t)2 << draw(state, bits));
}

static void add_text(blob *to, size_t size, uint64_t *state)
{
    static const char letters[] = "etaoinshrdlucmfwypvbgkqjxzetaoin";
    while (to->size < size) {
        uint64_t word = draw_skewed(state, 12);
        for (size_t length = 2 + draw(&word, 7); length > 0; length--)
            blob_add_byte(to, (uint8_t)letters[draw_skewed(&word, 5)]);
        blob_add_text(to, draw(state, 12) ? " " : ".\n");
    }
}

/* Copies the last `length` bytes, with an edit about every `spacing`. */
static void add_edited_copy(blob *to, size_t length, size_t spacing, const char *letters,
                            uint64_t *state)
{
    const size_t end = to->size;
    for (size_t from = end - length; from < end; from++) {
        const size_t edit = draw(state, 4 * spacing);
        if (edit < 3)
            blob_add_byte(to, (uint8_t)letters[draw(state, strlen(letters))]);
        if (edit == 0 || edit > 3)
            blob_add_byte(to, to->bytes[from]);
    }
}

static void add_releases(blob *to, size_t size, uint64_t *state)
{
    const size_t length = size / 8 + 1;
    add_text(to, length, state);
    while (to->size < size)
        add_edited_copy(to, length, 3000, "XYZ", state);
}

static void add_symbols(blob *to, size_t size, const char *symbols, uint64_t *state)
{
    while (to->size < size)
        blob_add_byte(to, (uint8_t)symbols[draw(state, strlen(symbols))]);
}

static void add_bases(blob *to, size_t size, uint64_t *state)
{
    const size_t length = size / 4 + 1;
    blob_add(to, "", 0);
    add_symbols(to, length, "ACGT", state);
    to->bytes[length / 2] = 'N';
    for (size_t i = length; i-- > 0;)
        blob_add_byte(to,
                      (uint8_t) "TGCAN"[strcspn("ACGTN", (const char[]){(char)to->bytes[i], 0})]);
    while (to->size < size)
        add_edited_copy(to, length, 300, "ACGT", state);
    for (size_t i = draw(state, 3000); i < size; i += draw(state, 6000))
        for (const size_t end = i + draw(state, 400); i < end && i < size; i++)
            to->bytes[i] |= 0x20;
}

blob wrap_lines(blob bases, size_t width, size_t record, const char *line_end)
{
    blob lines = {0};
    for (size_t i = 0; i < bases.size; i++) {
        if (i % record == 0) {
            blob_add_text(&lines,
                          ">sequence, with a header that is longer than a line of sixty bases");
            blob_add_text(&lines, line_end);
        }
        blob_add_byte(&lines, bases.bytes[i]);
        if ((i % record + 1) % width == 0 || (i + 1) % record == 0)
            blob_add_text(&lines, line_end);
    }
    return lines;
}

static void add_fasta(blob *to, size_t size, const char *line_end, uint64_t *state)
{
    blob bases = {0};
    add_bases(&bases, size, state);
    *to = wrap_lines(bases, 60, 10007, line_end);
    blob_free(&bases);
}

static void add_code(blob *to, size_t size, uint64_t *state)
{
    static const char *const instructions[] = {"\x48\x89\xC7", "\x31\xC0", "\x5D\xC3",
                                               "\x48\x83\xEC\x08", "\x85\xC0\x74\x11"};
    while (to->size < size) {
        blob_add_text(to, instructions[draw(state, 5)]);
        if (draw(state, 3) == 0) {
            blob_add_text(to, draw(state, 4) ? "\xE8" : "\x48\x8D\x3D");
            blob_add_integer(to, (uint64_t)1237 * draw_skewed(state, 7) - (to->size + 4), 4);
        }
    }
}

static void add_records(blob *to, size_t size, uint64_t *state)
{
    for (uint64_t time = 1700000000; to->size < size; time += 1 + draw(state, 4)) {
        blob_add_integer(to, time, 8);
        blob_add_integer(to, draw_skewed(state, 9) * UINT64_C(0x9E3779B97F4A7C15), 8);
    }
}

static void add_runs(blob *to, size_t size, uint64_t *state)
{
    while (to->size < size)
        blob_add_byte(to, draw(state, 1000) ? 0 : draw(state, 256));
}

static void add_fibonacci(blob *to, size_t size)
{
    blob_add_text(to, "ab");
    for (size_t shorter = 1; to->size < size;) {
        const size_t longer = to->size;
        for (size_t i = 0; i < shorter && to->size < size; i++)
            blob_add_byte(to, to->bytes[i]);
        shorter = longer;
    }
}

static uint64_t formula_byte(sample_kind kind, size_t i, uint64_t *state)
{
    if (kind == SAMPLE_COUNTERS)
        return i / 4 >> i % 4 * 8;
    return kind == SAMPLE_NOISE ? draw(state, 256) : 'a' + (uint64_t)__builtin_parityll(i);
}

static blob make_plain(sample_kind kind, size_t size, uint64_t seed)
{
    blob sample = {0};
    if (kind == SAMPLE_TEXT)
        add_text(&sample, size, &seed);
    else if (kind == SAMPLE_RELEASES)
        add_releases(&sample, size, &seed);
    else if (kind == SAMPLE_BASES)
        add_bases(&sample, size, &seed);
    else if (kind == SAMPLE_FASTA || kind == SAMPLE_FASTA_CRLF)
        add_fasta(&sample, size, kind == SAMPLE_FASTA ? "\n" : "\r\n", &seed);
    else if (kind == SAMPLE_CODE)
        add_code(&sample, size, &seed);
    else if (kind == SAMPLE_RECORDS)
        add_records(&sample, size, &seed);
    else if (kind == SAMPLE_TWO_SYMBOLS || kind == SAMPLE_FOUR_SYMBOLS)
        add_symbols(&sample, size, kind == SAMPLE_TWO_SYMBOLS ? "01" : "wxyz", &seed);
    else if (kind == SAMPLE_RUNS)
        add_runs(&sample, size, &seed);
    else if (kind == SAMPLE_FIBONACCI)
        add_fibonacci(&sample, size);
    while (sample.size < size)
        blob_add_byte(&sample, formula_byte(kind, sample.size, &seed));
    sample.size = size;
    return sample;
}

blob make_sample(sample_kind kind, size_t size, uint64_t seed)
{
    static const sample_kind parts[] = {SAMPLE_RELEASES, SAMPLE_FASTA,   SAMPLE_NOISE,
                                        SAMPLE_CODE,     SAMPLE_RECORDS, SAMPLE_RUNS};
    const size_t count = sizeof parts / sizeof parts[0];
    blob sample = kind == SAMPLE_MIXED ? (blob){0} : make_plain(kind, size, seed);
    for (size_t i = 0; kind == SAMPLE_MIXED && i < count; i++) {
        blob part = make_plain(parts[i], size / count + 1, seed + i);
        blob_add(&sample, part.bytes, part.size);
        blob_free(&part);
    }
    blob exact = blob_of(sample.bytes, size); /* so that a sanitizer sees any overrun */
    blob_free(&sample);
    return exact;
}
