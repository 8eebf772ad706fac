/* A state machine over bytes, with a quick path for plain residues. Outside FASTA and FASTQ, a line
 * is held back until its first bytes tell whether it is a keyword's. */
#include "cli/files/sequence.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    LOWER_CASE = 0x20,
    END_OF_TEXT = 0x1A, /* which DOS left at the end of a file */
};

static bool is_letter(uint8_t byte)
{
    return (uint8_t)((byte | LOWER_CASE) - 'a') < 26;
}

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

size_t read_sequence(sequence_reader *reader, const uint8_t *bytes, size_t size, uint8_t *residues)
{
    uint8_t *to = residues;
    for (size_t i = 0; i < size && !*reader->fault;) {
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
    return (size_t)(to - residues);
}

size_t end_sequence(sequence_reader *reader, uint8_t *residues)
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
