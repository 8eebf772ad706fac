/* A field has three contexts, of which the first that is common enough becomes its series: the
 * whole line before it; its column if it lies between delimiters, and else the bytes just before
 * it; and its bracket, or only two bytes. */
#include "filter/fields/scanner.h"

enum {
    HEX_MIN = 7, /* digits, without 0x before them */
    HEX_MAX = 16,
    COLUMN_MAX = 63,
    SHAPE_REACH = 1 << 10,
    HEAD_BYTES = 16,
};

typedef enum {
    PLAIN,
    DIGIT,
    LINE_END,
    TAB,
    DELIMITER,
    QUOTE,
    OPENING,
} byte_role;

static const uint8_t roles[256] = {
    ['0'] = DIGIT,     ['1'] = DIGIT,     ['2'] = DIGIT,  ['3'] = DIGIT,     ['4'] = DIGIT,
    ['5'] = DIGIT,     ['6'] = DIGIT,     ['7'] = DIGIT,  ['8'] = DIGIT,     ['9'] = DIGIT,
    ['\n'] = LINE_END, ['\r'] = LINE_END, ['\t'] = TAB,   [','] = DELIMITER, [';'] = DELIMITER,
    ['|'] = DELIMITER, ['"'] = QUOTE,     ['\''] = QUOTE, ['('] = OPENING,   ['['] = OPENING,
    ['{'] = OPENING};

ALWAYS_INLINE uint64_t mix(uint64_t hash, uint64_t more)
{
    hash = (hash ^ more) * HASH_MULTIPLIER;
    return hash ^ hash >> 32;
}

/* The `count` bytes before `end`, at most 8, in the top of a word. */
ALWAYS_INLINE uint64_t bytes_before(slice text, size_t end, size_t count)
{
    const uint64_t word = LIKELY(end >= 8)
                              ? load64(text.bytes + end - 8)
                              : load_bytes(text.bytes, end) << 4 * (8 - end) << 4 * (8 - end);
    return word & ~(UINT64_MAX >> 4 * count >> 4 * count);
}

ALWAYS_INLINE uint64_t mix_bytes(uint64_t hash, slice text, size_t first, size_t end)
{
    for (; end - first > 8; first += 8)
        hash = mix(hash, load64(text.bytes + first));
    return mix(hash + end - first, __builtin_bswap64(bytes_before(text, end, end - first)));
}

ALWAYS_INLINE bool is_hex_letter(uint8_t byte)
{
    return (uint8_t)((byte | 0x20) - 'a') < 6;
}

/* A bracket after a comma or another bracket holds the next row of the same table. */
static void open_bracket(field_scanner *s, size_t at)
{
    const uint8_t before = byte_at(s->text, at - 1 - (byte_at(s->text, at - 1) == ' '));
    const size_t size = min_size(at - s->last_end, HEAD_BYTES);
    if (s->head == 0 || (before != ',' && roles[before] != OPENING))
        s->head = mix_bytes(1, s->text, at - size, at) | 1;
    s->column = 0;
}

/* An apostrophe after a letter is no quote. */
ALWAYS_INLINE void note_sign(field_scanner *s, size_t at, byte_role role)
{
    const uint8_t byte = s->text.bytes[at];
    if (role == LINE_END)
        *s = (field_scanner){s->text, s->patterns, .last_end = at + 1, .line = at + 1};
    else if (role == TAB)
        s->tabs++;
    else if (s->quote)
        s->quote = byte == s->quote ? 0 : s->quote;
    else if (role == DELIMITER)
        s->column += s->column < COLUMN_MAX;
    else if (role == OPENING)
        open_bracket(s, at);
    else if (byte == '"' || !is_letter(byte_at(s->text, at - 1)))
        s->quote = byte;
}

/* A bit for each of the next `*count` bytes that may have a role. */
ALWAYS_INLINE uint32_t find_signs(slice text, size_t at, size_t *count)
{
#ifdef __SSE2__
    typedef uint8_t vector __attribute__((vector_size(16)));
    vector bytes;
    if (LIKELY(text.size - at >= (*count = sizeof bytes))) {
        memcpy(&bytes, text.bytes + at, sizeof bytes);
        return (uint32_t)_mm_movemask_epi8(
            (__m128i)(((bytes <= ';') & (bytes != ' ') & (bytes != ':') &
                       ((vector)(bytes - '-') > 2)) |
                      ((vector)((bytes | 0x20) - '{') <= 1)));
    }
#endif
    *count = 1;
    return roles[text.bytes[at]] != PLAIN;
}

/* Moves to the next digit, and notes what it passes. */
static void pass_text(field_scanner *s)
{
    for (size_t first = s->at, count; first < s->text.size; first += count) {
        for (uint32_t signs = find_signs(s->text, first, &count); signs; signs &= signs - 1) {
            const size_t at = first + (size_t)__builtin_ctz(signs);
            const byte_role role = roles[s->text.bytes[at]];
            if (role == DIGIT) {
                s->at = at;
                return;
            }
            if (role != PLAIN)
                note_sign(s, at, role);
        }
    }
    s->at = s->text.size;
}

/* The first eight at once, by multiplications in all the lanes of a word. */
ALWAYS_INLINE size_t take_digits(slice text, size_t at, size_t most, uint64_t *value)
{
    size_t count = 0;
    if (LIKELY(at + 8 <= text.size && most >= 8)) {
        const uint64_t digits = load64(text.bytes + at) ^ '0' * EACH_BYTE;
        const uint64_t others =
            (digits | ((digits & 0x7F * EACH_BYTE) + 0x76 * EACH_BYTE)) & 0x80 * EACH_BYTE;
        count = others ? (size_t)__builtin_ctzll(others) / 8 : 8;
        const uint64_t pairs =
            (digits << 4 * (8 - count) << 4 * (8 - count)) * (1 + (10 << 8)) >> 8 &
            UINT64_C(0x00FF00FF00FF00FF);
        const uint64_t halves = pairs * (1 + (100 << 16)) >> 16 & UINT64_C(0x0000FFFF0000FFFF);
        *value = *value * power_of_ten(count) + (halves * (1 + (UINT64_C(10000) << 32)) >> 32);
        if (LIKELY(count < 8))
            return count;
    }
    for (; count < most && is_digit(byte_at(text, at + count)); count++)
        *value = 10 * *value + text.bytes[at + count] - '0';
    return count;
}

static bool read_address(slice text, size_t at, field *found)
{
    uint64_t address = 0;
    size_t end = at - 1;
    for (size_t i = 0; i < 4; i++) {
        uint64_t part = 0;
        const size_t count =
            i == 0 || byte_at(text, end) == '.' ? take_digits(text, end + 1, 4, &part) : 0;
        if (count == 0 || part > UINT8_MAX || (count > 1 && text.bytes[end + 1] == '0'))
            return false;
        address = address << 8 | part;
        end += 1 + count;
    }
    *found = (field){address, (uint32_t)at, .size = (uint8_t)(end - at), .kind = FIELD_ADDRESS};
    return true;
}

/* A whole word of hex digits in one case, or its next sixteen. It may be short, and have no letter,
 * after 0x, or in an id whose earlier group was hex. Its first digit may lie after `at`. */
static bool read_hex(const field_scanner *s, size_t at, field *found)
{
    const slice text = s->text;
    const bool prefixed = text.bytes[at] == '0' && byte_at(text, at + 1) == 'x';
    size_t start = at + (prefixed ? 2 : 0);
    while (!prefixed && start > s->last_end && at - start < HEX_MAX &&
           is_hex_letter(text.bytes[start - 1]))
        start--;
    const bool after_hex = s->last_kind == FIELD_HEX || s->last_kind == FIELD_UPPER_HEX;
    const bool continued = after_hex && start == s->last_end;
    const bool grouped = after_hex && start == s->last_end + 1 && text.bytes[start - 1] == '-';
    uint64_t value = 0;
    uint32_t cases = 0;
    size_t end = start;
    for (uint8_t byte; is_digit(byte = byte_at(text, end)) || is_hex_letter(byte); end++) {
        if (end - start == HEX_MAX)
            break;
        cases |= is_digit(byte) ? 0 : byte >= 'a' ? 1 : 2;
        value = 16 * value + (is_digit(byte) ? byte - (uint64_t)'0' : (byte | 0x20U) - 'a' + 10);
    }
    const bool whole = (end - start == HEX_MAX || !is_letter(byte_at(text, end))) &&
                       (prefixed || continued || !is_letter(byte_at(text, start - 1)));
    if (!whole || cases == 3 || end == start ||
        !(prefixed || continued || grouped || (cases && end - start >= HEX_MIN)))
        return false;
    const bool upper = cases ? cases == 2 : s->last_kind == FIELD_UPPER_HEX;
    *found = (field){value,
                     (uint32_t)start,
                     .size = (uint8_t)(end - start),
                     .kind = upper ? FIELD_UPPER_HEX : FIELD_HEX,
                     .digits = (uint8_t)(end - start),
                     .zero_led = text.bytes[start] == '0' && end - start > 1};
    return true;
}

/* A comma is a decimal point where something else delimits the number. */
static bool is_point(slice text, size_t start, size_t at, size_t digits)
{
    const uint8_t before = byte_at(text, start - 1 - (byte_at(text, start - 1) == '-'));
    const uint8_t after = byte_at(text, at + 1 + digits);
    if (text.bytes[at] == '.')
        return before != '.' && !(after == '.' && is_digit(byte_at(text, at + 2 + digits)));
    return text.bytes[at] == ',' && before != ',' && after != ',' && after != '.' &&
           (before == ';' || before == '\t' || before == '"' || before == '|' || before == ' ' ||
            after == ';' || after == '\t');
}

/* Digits past the most that a value holds are left for the next field. */
static void read_decimal(const field_scanner *s, size_t at, field *found)
{
    const slice text = s->text;
    uint64_t value = 0;
    const size_t digits = take_digits(text, at, DIGITS_MAX, &value);
    uint64_t longer = value;
    size_t fraction = (byte_at(text, at + digits) | 2) == '.'
                          ? take_digits(text, at + digits + 1, DIGITS_MAX - digits, &longer)
                          : 0;
    fraction = fraction > 0 && is_point(text, at, at + digits, fraction) ? fraction : 0;
    value = fraction ? longer : value;
    const uint8_t before = byte_at(text, at - 2);
    const bool negative = at > s->last_end && text.bytes[at - 1] == '-' && value > 0 &&
                          !is_digit(before) && !is_letter(before);
    *found = (field){negative ? 0 - value : value,
                     (uint32_t)(at - negative),
                     .size = (uint8_t)(negative + digits + (fraction ? 1 + fraction : 0)),
                     .kind = FIELD_DECIMAL,
                     .digits = (uint8_t)digits,
                     .fraction = (uint8_t)fraction,
                     .point = fraction ? text.bytes[at + digits] : 0,
                     .zero_led = text.bytes[at] == '0' && digits > 1};
}

static void read_field(field_scanner *s, field *found)
{
    const size_t at = s->at;
    read_decimal(s, at, found);
    const size_t digits = found->digits;
    const uint8_t after = byte_at(s->text, at + digits);
    const bool lettered = is_letter(after) || is_letter(byte_at(s->text, at - 1)) ||
                          digits >= HEX_MAX ||
                          (s->last_kind != FIELD_DECIMAL && at <= s->last_end + 1);
    field other;
    if ((digits <= 3 && after == '.' && !found->fraction && read_address(s->text, at, &other)) ||
        ((digits <= 2 || digits == 4 || digits == 8) && after > '\n' && after != ',' &&
         kkz_read_time(s->patterns, s->text, s->last_end, at, &other)) ||
        (lettered && read_hex(s, at, &other)))
        *found = other;
}

/* The delimiter or line end from `at` on, in either direction, past a quote and a space; or 0. */
static uint8_t bound_at(slice text, size_t at, size_t step)
{
    for (size_t i = 0; i < 2 && (roles[byte_at(text, at)] == QUOTE || byte_at(text, at) == ' ');
         i++)
        at += step;
    const uint8_t byte = at < text.size ? text.bytes[at] : '\n';
    const bool bracket = step == 1 ? byte == ')' || byte == ']' : byte == '(' || byte == '[';
    return roles[byte] == LINE_END                                     ? '\n'
           : roles[byte] == TAB || roles[byte] == DELIMITER || bracket ? byte
                                                                       : 0;
}

/* Tells apart the tables of one dump. */
static uint32_t shape_of(field_scanner *s, uint8_t delimiter)
{
    const size_t end = s->line + min_size(s->text.size - s->line, SHAPE_REACH);
    if (s->shape > 0 || s->head > 0)
        return s->shape;
    bool quoted = false;
    size_t at = s->line;
    for (s->shape = 1; at < end && roles[s->text.bytes[at]] != LINE_END; at++) {
        quoted ^= s->text.bytes[at] == '"' && delimiter != '\t';
        s->shape += s->text.bytes[at] == delimiter && !quoted;
    }
    return s->shape = at < s->line + SHAPE_REACH ? s->shape : 1;
}

static void set_contexts(field_scanner *s, field *found)
{
    const uint8_t *const text = s->text.bytes;
    size_t start = found->start;
    while (start > s->last_end && text[start - 1] == ' ' &&
           found->start - start + found->size < PADDED_MAX)
        start--;
    found->spaces = (uint8_t)(found->start - start);
    const size_t gap = start - s->last_end;
    s->prefix = mix_bytes(s->prefix + found->kind, s->text, s->last_end, start);
    const size_t last = min_size(gap, 8);
    s->near =
        s->near << 4 * last << 4 * last | __builtin_bswap64(bytes_before(s->text, start, last));
    const uint8_t before = bound_at(s->text, start - 1, SIZE_MAX);
    const uint8_t after = before ? bound_at(s->text, found->start + (size_t)found->size, 1) : 0;
    const uint8_t delimiter = roles[before] == TAB || roles[before] == DELIMITER ? before
                              : roles[after] == TAB || roles[after] == DELIMITER ? after
                                                                                 : 0;
    uint64_t middle = gap >= 16 ? mix(s->near, load64(text + start - 16)) : s->near;
    uint64_t coarse = s->near & 0xFFFF;
    if (after && delimiter) {
        coarse = delimiter == '\t' ? 1 : mix(s->head, delimiter);
        middle = mix(coarse, (uint64_t)shape_of(s, delimiter) << 32 |
                                 (delimiter == '\t' ? s->tabs : s->column));
    }
    found->contexts[0] = (uint32_t)mix(s->prefix, middle);
    found->contexts[1] = (uint32_t)mix(mix(1, middle), found->kind);
    found->contexts[2] = (uint32_t)mix(mix(2, coarse), found->kind);
    s->near = s->near << 8 | (1U + found->kind);
}

bool kkz_next_field(field_scanner *s, field *found)
{
    pass_text(s);
    if (s->at == s->text.size)
        return false;
    read_field(s, found);
    set_contexts(s, found);
    s->at = s->last_end = found->start + (size_t)found->size;
    s->last_kind = found->kind;
    return true;
}
