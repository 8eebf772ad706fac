/* Reads the residues out of FASTA, FASTQ, GenBank, EMBL and bare sequence, and refuses all else.
 *
 * A state machine over bytes, with a quick path for plain residues. Outside FASTA and FASTQ, a line
 * is held back until its first bytes tell whether it is a keyword's. */
#include "base/context.h"
#include "kkz_lz77.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    LOWER_CASE = 0x20,
    END_OF_TEXT = 0x1A, /* which DOS left at the end of a file */
};

typedef enum {
    BARE, /* sequence that has had no header */
    FASTA,
    READ, /* FASTQ's bases */
    QUALITIES,
    AFTER_READ,
    ANNOTATION, /* GenBank's and EMBL's, as are the next two */
    NUMBERED,
    AFTER_ENTRY,
} sequence_place;

typedef enum {
    NO_HEADER,
    IN_NAME,
    AFTER_NAME,
    HEADER_ENDED
} header_place;

enum {
    KEYWORD_SIZE = 6,
    PORTION = 1 << 16,
};

/* Begins as zeros. */
typedef struct {
    sequence_place place;
    bool skipping;              /* to the end of the line */
    uint64_t lines;             /* that have ended */
    uint64_t column;            /* bytes of the line so far */
    uint8_t before;             /* the last byte */
    char keyword[KEYWORD_SIZE]; /* the line's first bytes */
    uint64_t unmatched;         /* the read's bases that have no quality yet */
    uint64_t group;             /* residues since a blank, and in the line's first group */
    uint64_t first_group;
    const char *mark; /* the rest of a character that is being passed over */
    uint8_t units[2]; /* UTF-16: a unit, as it arrives */
    size_t unit_size;
    size_t high_byte; /* 1 plus its index in a unit; 0 for other encodings */
    bool begun;
    header_place header;
    size_t name_size;
    char name[256];
    char fault[120]; /* empty unless the bytes were refused */
} sequence_reader;

struct kkz_residue_reader {
    context work;
    kkz_write_fn write;
    void *user;
    kkz_record_fn record;
    uint64_t written;
    bool finished;
    sequence_reader state;
    uint8_t residues[PORTION + 2 * KEYWORD_SIZE];
};

static void refuse(sequence_reader *r, const char *cause)
{
    if (!*r->fault)
        snprintf(r->fault, sizeof r->fault, "line %" PRIu64 " %s", r->lines + 1, cause);
}

static void refuse_byte(sequence_reader *r, uint8_t byte)
{
    char cause[64];
    if (byte > ' ' && byte <= '~')
        snprintf(cause, sizeof cause, "has %s'%c', which is no residue",
                 byte >= '0' && byte <= '9' ? "the digit " : "", byte);
    else
        snprintf(cause, sizeof cause, "has the byte 0x%02X, which is no residue", byte);
    refuse(r, cause);
}

/* With no header to vouch for it, sequence may have blanks only between even groups. */
static void end_group(sequence_reader *r, bool at_blank)
{
    const bool usual = r->group == 3 || r->group % 5 == 0;
    if (r->place == BARE && r->group > 0 && r->first_group > 0 && r->group > r->first_group)
        refuse(r, "has words, and no header before them");
    if (at_blank && r->group > 0)
        r->first_group =
            (r->first_group ? r->group == r->first_group : usual) ? r->group : UINT64_MAX;
    r->group = 0;
}

static uint8_t *take_residue(sequence_reader *r, uint8_t byte, uint8_t *to)
{
    if (r->place == BARE && r->first_group == UINT64_MAX)
        refuse(r, "has words, and no header before them");
    else if (r->place == AFTER_READ || r->place == AFTER_ENTRY)
        refuse(r, r->place == AFTER_READ ? "has more than the read's qualities"
                                         : "lies outside any entry");
    r->group++;
    r->unmatched += r->place == READ;
    *to = is_letter(byte) ? byte & (uint8_t)~LOWER_CASE : byte;
    return to + 1;
}

static void start_record(sequence_reader *r, sequence_place place)
{
    r->place = place;
    r->skipping = true;
    r->header = place == FASTA || place == READ || place == ANNOTATION ? IN_NAME : NO_HEADER;
    r->name_size = 0;
}

static void take_in_header(sequence_reader *r, uint8_t byte)
{
    if (r->header == IN_NAME && byte > ' ' && r->name_size + 1 < sizeof r->name)
        r->name[r->name_size++] = (char)byte;
    else if (r->header == IN_NAME && r->name_size > 0)
        r->header = AFTER_NAME;
}

static uint8_t *take_sign(sequence_reader *r, uint8_t byte, uint8_t *to)
{
    const bool first = r->group == 0 && r->first_group == 0; /* but for blanks */
    if (is_letter(byte) || (byte && strchr("*-.?~", byte)))
        return take_residue(r, byte, to);
    if (byte == ' ' || byte == '\t' || byte == '\f' || byte == '\v' || byte == END_OF_TEXT)
        end_group(r, true);
    else if (byte == 0xEF || byte == 0xC2) /* a byte-order mark, or a space that does not break */
        r->mark = byte == 0xEF ? "\xBB\xBF" : "\xA0";
    else if (r->place == READ && byte == '+' && first)
        start_record(r, r->unmatched ? QUALITIES : AFTER_READ);
    else if (r->place == READ && (byte == '@' || byte == '>'))
        refuse(r, "begins a record, but the read before it has no qualities");
    else if (byte == '>' || (byte == '@' && (first || r->place == FASTA)))
        start_record(r, byte == '>' ? FASTA : READ);
    else if ((byte == ';' || byte == '#') && first)
        r->skipping = true;
    else if (r->place != NUMBERED || byte < '0' || byte > '9')
        refuse_byte(r, byte);
    return to;
}

static bool awaits_keyword(const sequence_reader *r)
{
    return r->column < KEYWORD_SIZE && (r->place == BARE || r->place >= ANNOTATION);
}

static uint8_t *take_in_line(sequence_reader *r, uint8_t byte, uint8_t *to)
{
    if (r->skipping || r->place == ANNOTATION) {
        if (byte == 0)
            refuse_byte(r, byte);
        take_in_header(r, byte);
    } else if (r->mark && *r->mark) {
        if (byte != (uint8_t)*r->mark++)
            refuse_byte(r, byte);
    } else if (r->place == QUALITIES) {
        if (byte > '~' || (byte < ' ' && byte != '\t'))
            refuse_byte(r, byte);
        r->unmatched -= byte > ' ';
        r->place = r->unmatched ? QUALITIES : AFTER_READ;
    } else {
        to = take_sign(r, byte, to);
    }
    return to;
}

/* Acts on the `size` bytes that were held back. */
static uint8_t *take_keyword(sequence_reader *r, size_t size, uint8_t *to)
{
    static const struct {
        const char *word;
        sequence_place from;
        sequence_place to;
    } keywords[] = {
        {"LOCUS ", BARE, ANNOTATION},        {"ID   ", BARE, ANNOTATION},
        {"LOCUS ", AFTER_ENTRY, ANNOTATION}, {"ID   ", AFTER_ENTRY, ANNOTATION},
        {"ORIGIN", ANNOTATION, NUMBERED},    {"SQ   ", ANNOTATION, NUMBERED},
        {"//", NUMBERED, AFTER_ENTRY},       {"//", ANNOTATION, AFTER_ENTRY},
    };
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        const size_t length = strlen(keywords[i].word);
        if (r->place == keywords[i].from && size >= length &&
            memcmp(r->keyword, keywords[i].word, length) == 0) {
            if (r->place == ANNOTATION && keywords[i].to == AFTER_ENTRY)
                refuse(r, "ends an entry that has no sequence");
            start_record(r, keywords[i].to);
            if (size > length)
                take_in_header(r, (uint8_t)r->keyword[length]);
            return to;
        }
    }
    for (size_t i = 0; i < size; i++)
        to = take_in_line(r, (uint8_t)r->keyword[i], to);
    return to;
}

static uint8_t *end_line(sequence_reader *r, uint8_t *to)
{
    if (awaits_keyword(r))
        to = take_keyword(r, (size_t)r->column, to);
    if (r->mark && *r->mark)
        refuse(r, "has a broken character");
    end_group(r, false);
    r->header = r->header == NO_HEADER ? NO_HEADER : HEADER_ENDED;
    r->skipping = false;
    r->column = r->first_group = 0;
    return to;
}

static uint8_t *take_byte(sequence_reader *r, uint8_t byte, uint8_t *to)
{
    if (byte == '\n' || byte == '\r') {
        to = end_line(r, to);
        r->lines += byte == '\r' || r->before != '\r';
    } else if (awaits_keyword(r)) {
        r->keyword[r->column++] = (char)byte;
        to = r->column == KEYWORD_SIZE ? take_keyword(r, KEYWORD_SIZE, to) : to;
    } else {
        r->column = KEYWORD_SIZE;
        to = take_in_line(r, byte, to);
    }
    r->before = byte;
    return to;
}

/* The first two bytes tell UTF-16. Its characters beyond ASCII can only be in headers. */
static uint8_t *take_unit_byte(sequence_reader *r, uint8_t byte, uint8_t *to)
{
    uint8_t *const unit = r->units;
    unit[r->unit_size++] = byte;
    if (r->unit_size < 2)
        return to;
    r->unit_size = 0;
    if (!r->begun && (unit[0] == 0) != (unit[1] == 0))
        r->high_byte = unit[0] == 0 ? 1 : 2;
    if (!r->begun && unit[0] + unit[1] == 0xFE + 0xFF)
        r->high_byte = unit[0] == 0xFE ? 1 : 2;
    r->begun = true;
    if (!r->high_byte)
        return take_byte(r, unit[1], take_byte(r, unit[0], to));
    const uint32_t value = (uint32_t)unit[r->high_byte - 1] << 8 | unit[2 - r->high_byte];
    return value == 0xFEFF ? to
                           : take_byte(r,
                                       value == 0xA0  ? ' '
                                       : value < 0x80 ? (uint8_t)value
                                                      : 0xFF,
                                       to);
}

/* Returns how many bytes at the front are letters that need no further look. */
static size_t take_letters(sequence_reader *r, const uint8_t *bytes, size_t size, uint8_t *to)
{
    const bool plain =
        r->place == FASTA || r->place == READ || (r->place == BARE && !r->first_group);
    size_t count = 0;
    if (!plain || r->skipping || awaits_keyword(r) || (r->mark && *r->mark))
        return 0;
    for (; count < size && is_letter(bytes[count]); count++)
        to[count] = bytes[count] & (uint8_t)~LOWER_CASE;
    r->group += count;
    r->unmatched += r->place == READ ? count : 0;
    r->before = count ? bytes[count - 1] : r->before;
    return count;
}

/* `count` residues wait to be written. */
static void tell_of_record(kkz_residue_reader *r, size_t count)
{
    sequence_reader *const state = &r->state;
    if (LIKELY(state->header != HEADER_ENDED))
        return;
    state->header = NO_HEADER;
    state->name[state->name_size] = '\0';
    if (r->record && r->work.status == KKZ_OK &&
        r->record(r->user, state->name, r->written + count) != 0)
        kkz_check(&r->work, KKZ_IO);
}

/* Finds the residues of some more bytes, and returns their count: at most `size`, and KEYWORD_SIZE
 * more. Stops at a fault. */
static size_t read_sequence(kkz_residue_reader *r, const uint8_t *bytes, size_t size)
{
    sequence_reader *const reader = &r->state;
    uint8_t *to = r->residues;
    for (size_t i = 0; i < size && !*reader->fault; tell_of_record(r, (size_t)(to - r->residues))) {
        if (!reader->begun || reader->high_byte) {
            to = take_unit_byte(reader, bytes[i++], to);
            continue;
        }
        const size_t letters = take_letters(reader, bytes + i, size - i, to);
        to += letters;
        i += letters;
        if (i < size)
            to = take_byte(reader, bytes[i++], to);
    }
    return (size_t)(to - r->residues);
}

static size_t end_sequence(sequence_reader *reader, uint8_t *residues)
{
    uint8_t *to = residues;
    if (reader->unit_size > 0 && !reader->begun)
        to = take_byte(reader, reader->units[0], to);
    else if (reader->unit_size > 0)
        refuse(reader, "ends in half a character");
    to = end_line(reader, to);
    reader->lines -= reader->before == '\n' || reader->before == '\r';
    if (reader->place == READ || reader->place == QUALITIES)
        refuse(reader, "ends the input before the read has all its qualities");
    if (reader->place == ANNOTATION || reader->place == NUMBERED)
        refuse(reader, "ends the input before the entry's //");
    return (size_t)(to - residues);
}

kkz_status kkz_residue_reader_create(kkz_residue_reader **reader, kkz_write_fn write, void *user,
                                     const kkz_options *options)
{
    context *work;
    const kkz_status status = kkz_context_create(&work, sizeof **reader, options, reader && write);
    kkz_residue_reader *const made = (kkz_residue_reader *)work;
    if (made) {
        made->write = write;
        made->user = user;
    }
    if (reader)
        *reader = made;
    return status;
}

static void pass_on(kkz_residue_reader *r, size_t count)
{
    tell_of_record(r, count);
    if (*r->state.fault)
        kkz_fail(&r->work, KKZ_CORRUPT, "not sequence: %s", r->state.fault);
    else if (count > 0 && r->work.status == KKZ_OK && r->write(r->user, r->residues, count) != 0)
        kkz_check(&r->work, KKZ_IO);
    r->written += count;
}

void kkz_residue_reader_watch(kkz_residue_reader *reader, kkz_record_fn record)
{
    if (reader)
        reader->record = record;
}

kkz_status kkz_residue_reader_write(kkz_residue_reader *reader, const void *data, size_t size)
{
    if (!reader)
        return KKZ_BAD_ARGUMENT;
    if (reader->finished || (!data && size > 0))
        return kkz_check(&reader->work, KKZ_BAD_ARGUMENT);
    for (slice rest = {data, size}; rest.size > 0 && reader->work.status == KKZ_OK;) {
        const slice part = take_front(&rest, PORTION);
        pass_on(reader, read_sequence(reader, part.bytes, part.size));
        kkz_check(&reader->work, kkz_advance(&reader->work, part.size) ? KKZ_OK : KKZ_CANCELLED);
    }
    return reader->work.status;
}

kkz_status kkz_residue_reader_finish(kkz_residue_reader *reader)
{
    const kkz_status status = kkz_residue_reader_write(reader, NULL, 0);
    if (status != KKZ_OK)
        return status;
    reader->finished = true;
    pass_on(reader, end_sequence(&reader->state, reader->residues));
    return reader->work.status;
}

void kkz_residue_reader_destroy(kkz_residue_reader *reader)
{
    if (reader)
        kkz_context_free(&reader->work, sizeof *reader);
}
