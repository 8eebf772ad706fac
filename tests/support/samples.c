#include "support/samples.h"

#include "support/numeric.h"
#include "support/structured.h"

#include <stdio.h>
#include <string.h>

const char *sample_name(sample_kind kind)
{
    static const char *const names[SAMPLE_KINDS] = {
        "text",      "releases",   "bases", "fasta",       "fasta-crlf",   "code",
        "records",   "counters",   "noise", "two-symbols", "four-symbols", "runs",
        "fibonacci", "thue-morse", "mixed", "arm64",       "csv",          "fastq",
        "utf16",     "audio",      "grid",  "motley",      "log",          "mail",
        "dump",      "tar",        "jumps", "unwind",      "objects",      "scan",
        "decimals",  "points",     "mesh",  "arm",         "thumb",        "riscv",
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

static void add_arm64(blob *to, size_t size, uint64_t *state)
{
    static const uint32_t instructions[] = {0xF9400260, 0xAA1303E0, 0x91004000,
                                            0xA9BF7BFD, 0x52800020, 0x54000061};
    while (to->size < size) {
        const size_t kind = draw(state, 9);
        const uint64_t call = 311 * draw_skewed(state, 7) - to->size / 4;
        const uint64_t page = 40 + draw_skewed(state, 3) - to->size / 4096;
        blob_add_integer(to,
                         kind < 6   ? instructions[kind]
                         : kind < 8 ? 0x94000000 | call % (1 << 26)
                                    : 0x90000000 | page % 4 << 29 | page / 4 % (1 << 19) << 5,
                         4);
    }
}

static void add_csv(blob *to, size_t size, uint64_t *state)
{
    static const char *const towns[] = {"Oslo", "\"Paris, Texas\"", "Lima", "\"The \"\"Hague\"\"\"",
                                        ""};
    blob_add_text(to, "id,town,price,count\n");
    for (size_t id = 1000; to->size < size; id++) {
        char row[100];
        const char *const town = towns[draw(state, 5)];
        const size_t price = draw(state, 900);
        snprintf(row, sizeof row, "%zu,%s,%zu.99,%zu\n", id, town, price, draw_skewed(state, 4));
        blob_add_text(to, row);
    }
}

static void add_fastq(blob *to, size_t size, uint64_t *state)
{
    for (size_t id = 1; to->size < size; id++) {
        char name[40];
        const size_t length = 80 + draw(state, 3);
        snprintf(name, sizeof name, "@run7:%zu\n", id);
        blob_add_text(to, name);
        add_symbols(to, to->size + length, "ACGT", state);
        blob_add_text(to, "\n+\n");
        for (size_t i = 0, quality = 0; i < length; i++) {
            quality = draw(state, 4) ? quality : draw_skewed(state, 3);
            blob_add_byte(to, 'I' - quality);
        }
        blob_add_text(to, "\n");
    }
}

static void add_utf16(blob *to, size_t size, uint64_t *state)
{
    blob text = {0};
    add_text(&text, size / 2 + 1, state);
    blob_add_integer(to, 0xFEFF, 2);
    for (size_t i = 0; i < text.size; i++) {
        const bool cyrillic = i / 500 % 4 == 3 && text.bytes[i] >= 'a';
        blob_add_integer(to, text.bytes[i] + (cyrillic ? 0x3CFU : 0), 2);
        if (i % 3001 == 3000)
            blob_add_integer(to, 0xDE00D83D, 4);
    }
    blob_free(&text);
}

/* A pendulum that noise keeps swinging. */
static void add_audio(blob *to, size_t size, uint64_t *state)
{
    for (int64_t place = 9000, speed = 0; to->size < size; place += speed) {
        speed += (int64_t)draw(state, 61) - 30 - place / 50 - speed / 200;
        blob_add_integer(to, (uint64_t)place, 2);
        blob_add_integer(to, (uint64_t)place + draw(state, 8), 2);
    }
}

static void add_grid(blob *to, size_t size, uint64_t *state)
{
    uint32_t row[300];
    for (size_t x = 0; x < 300; x++)
        row[x] = (x ? row[x - 1] : 0x42000000) + (uint32_t)draw(state, 4000);
    for (size_t x = 0; to->size < size; x = (x + 1) % 300) {
        row[x] += (uint32_t)draw(state, 200);
        blob_add_integer(to, __builtin_bswap32(row[x]), 4);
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
    static void (*const makers[SAMPLE_KINDS])(blob *, size_t, uint64_t *) = {
        [SAMPLE_TEXT] = add_text,         [SAMPLE_RELEASES] = add_releases,
        [SAMPLE_BASES] = add_bases,       [SAMPLE_CODE] = add_code,
        [SAMPLE_RECORDS] = add_records,   [SAMPLE_RUNS] = add_runs,
        [SAMPLE_ARM64] = add_arm64,       [SAMPLE_CSV] = add_csv,
        [SAMPLE_FASTQ] = add_fastq,       [SAMPLE_UTF16] = add_utf16,
        [SAMPLE_AUDIO] = add_audio,       [SAMPLE_GRID] = add_grid,
        [SAMPLE_LOG] = add_log,           [SAMPLE_MAIL] = add_mail,
        [SAMPLE_DUMP] = add_dump,         [SAMPLE_TAR] = add_tar,
        [SAMPLE_JUMPS] = add_jumps,       [SAMPLE_UNWIND] = add_unwind,
        [SAMPLE_OBJECTS] = add_objects,   [SAMPLE_SCAN] = add_scan,
        [SAMPLE_DECIMALS] = add_decimals, [SAMPLE_POINTS] = add_points,
        [SAMPLE_MESH] = add_mesh,         [SAMPLE_ARM] = add_arm,
        [SAMPLE_THUMB] = add_thumb,       [SAMPLE_RISCV] = add_riscv,
    };
    blob sample = {0};
    if (makers[kind])
        makers[kind](&sample, size, &seed);
    else if (kind == SAMPLE_FASTA || kind == SAMPLE_FASTA_CRLF)
        add_fasta(&sample, size, kind == SAMPLE_FASTA ? "\n" : "\r\n", &seed);
    else if (kind == SAMPLE_TWO_SYMBOLS || kind == SAMPLE_FOUR_SYMBOLS)
        add_symbols(&sample, size, kind == SAMPLE_TWO_SYMBOLS ? "01" : "wxyz", &seed);
    else if (kind == SAMPLE_FIBONACCI)
        add_fibonacci(&sample, size);
    while (sample.size < size)
        blob_add_byte(&sample, formula_byte(kind, sample.size, &seed));
    sample.size = size;
    return sample;
}

blob make_sample(sample_kind kind, size_t size, uint64_t seed)
{
    static const sample_kind parts[2][6] = {
        {SAMPLE_RELEASES, SAMPLE_FASTA, SAMPLE_NOISE, SAMPLE_CODE, SAMPLE_RECORDS, SAMPLE_RUNS},
        {SAMPLE_TEXT, SAMPLE_AUDIO, SAMPLE_CSV, SAMPLE_ARM64, SAMPLE_UTF16, SAMPLE_GRID}};
    const size_t count = sizeof parts[0] / sizeof parts[0][0];
    const bool mixed = kind == SAMPLE_MIXED || kind == SAMPLE_MOTLEY;
    blob sample = mixed ? (blob){0} : make_plain(kind, size, seed);
    for (size_t i = 0; mixed && i < count; i++) {
        blob part = make_plain(parts[kind == SAMPLE_MOTLEY][i], size / count + 1, seed + i);
        blob_add(&sample, part.bytes, part.size);
        blob_free(&part);
    }
    blob exact = blob_of(sample.bytes, size); /* so that a sanitizer sees any overrun */
    blob_free(&sample);
    return exact;
}

blob next_release(blob old, uint64_t seed)
{
    blob next = blob_of("", 0);
    for (size_t from = 0; from < old.size;) {
        const size_t start = next.size;
        const size_t source = draw(&seed, 8) ? from : draw(&seed, old.size);
        const size_t length = 1 + draw(&seed, old.size - source < 6000 ? old.size - source : 6000);
        const uint64_t shift = draw(&seed, 2) * (draw(&seed, 600) - UINT64_C(300));
        blob_add(&next, old.bytes + source, length);
        for (size_t at = start; at + 4 <= next.size; at += 4 + draw(&seed, 60)) {
            uint64_t sum = shift;
            for (size_t k = 0; k < 4; k++, sum >>= 8)
                next.bytes[at + k] = (uint8_t)(sum += next.bytes[at + k]);
        }
        add_text(&next, next.size + draw(&seed, 30), &seed);
        from += length + draw(&seed, 30);
    }
    return next;
}
