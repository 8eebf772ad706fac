#include "cli/reports/text.h"

#include <inttypes.h>
#include <stdbool.h>
#include <string.h>

/* The length of the well-formed UTF-8 character at `bytes`, or 0. */
static size_t decode(const uint8_t *bytes, uint32_t *character)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *character = bytes[0];
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8)
        return 0;
    const size_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    *character &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        *character = *character << 6 | (bytes[i] & 0x3FU);
    }
    const bool surrogate = *character >= 0xD800 && *character < 0xE000;
    return *character < least[length] || *character > 0x10FFFF || surrogate ? 0 : length;
}

/* Controls, line separators, changes of writing direction, and what XML forbids. */
static bool is_unsafe(uint32_t character)
{
    return character < 0x20 || (character >= 0x7F && character < 0xA0) ||
           (character >= 0x2028 && character <= 0x202E) ||
           (character >= 0x2066 && character <= 0x2069) || character == 0xFFFE ||
           character == 0xFFFF;
}

static const char tar_letters[] = "abtnvfr"; /* for the controls from \a on */

static void print_escape(printer *to, uint8_t byte, medium kind)
{
    if (kind != FOR_TAR)
        print(to, "\\x%02x", byte);
    else if (byte >= '\a' && byte <= '\r')
        print(to, "\\%c", tar_letters[byte - '\a']);
    else
        print(to, "\\%03o", byte);
}

static size_t plain_length(const uint8_t *text)
{
    size_t length = 0;
    while (text[length] > '\'' && text[length] <= '~' && text[length] != '\\' &&
           text[length] != '<' && text[length] != '>')
        length++;
    return length;
}

void print_escaped(printer *to, const char *text, medium kind)
{
    for (const uint8_t *next = (const uint8_t *)text; *next;) {
        uint32_t character;
        const size_t plain = plain_length(next);
        const size_t decoded = decode(next, &character);
        const size_t length = plain ? plain : decoded;
        const bool unsafe = length == 0 || is_unsafe(character);
        if (unsafe && kind != FOR_JSON) {
            print_escape(to, *next++, kind);
            continue;
        }
        if (unsafe)
            print(to, "\\u%04" PRIx32, length ? character : 0xFFFD);
        else if ((kind == FOR_JSON && strchr("\"\\", *next)) || (kind == FOR_TAR && *next == '\\'))
            print(to, "\\%c", *next);
        else if (kind == FOR_XML && strchr("<>&\"'", *next))
            print(to, "&#%d;", *next);
        else
            print_bytes(to, (const char *)next, length);
        next += length ? length : 1;
    }
}

bool is_utf8(const char *text)
{
    uint32_t character;
    size_t length = 1;
    while (*text && (length = decode((const uint8_t *)text, &character)) > 0)
        text += length;
    return length > 0;
}

void unescape_tar_name(char *text)
{
    for (const char *next = text; (*text = *next++) != '\0'; text++) {
        if (*text != '\\' || !*next)
            continue;
        const char *const letter = strchr(tar_letters, *next);
        if (letter || *next == '\\') {
            *text = (char)(letter ? '\a' + (letter - tar_letters) : '\\');
            next++;
        } else if (strspn(next, "01234567") >= 3 && *next <= '3' && strncmp(next, "000", 3) != 0) {
            *text = (char)((next[0] - '0') << 6 | (next[1] - '0') << 3 | (next[2] - '0'));
            next += 3;
        }
    }
}

short_text readable_size(uint64_t size)
{
    short_text result;
    double scaled = (double)size / 1024;
    const char *unit = "KMGTPE";
    for (; scaled >= 999.5; unit++)
        scaled /= 1024;
    if (size < 1000)
        snprintf(result.text, sizeof result.text, "%" PRIu64 " B", size);
    else
        snprintf(result.text, sizeof result.text, "%.*f %ciB", (scaled < 99.95) + (scaled < 9.995),
                 scaled, *unit);
    return result;
}

short_text memory_size(uint64_t size)
{
    short_text result;
    snprintf(result.text, sizeof result.text, "%" PRIu64 "M",
             (size >> 20) + (size % (1 << 20) > 0));
    return result;
}

/* Bytes that could not be shown are spelled in $'...', and a path too long to show is FILE. */
shell_word quoted(const char *path)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./_";
    shell_word word;
    const bool bare = path[strspn(path, plain)] == '\0';
    bool escapes = false;
    for (const char *next = path; *next; next++)
        escapes = escapes || *next < ' ' || *next > '~' || *next == '\'';
    size_t used = (size_t)snprintf(word.text, sizeof word.text, "%s%s",
                                   bare      ? ""
                                   : escapes ? "$'"
                                             : "'",
                                   *path == '-' ? "./" : "");
    for (; *path && used + 6 < sizeof word.text; path++) {
        const bool escaped =
            escapes && (*path < ' ' || *path > '~' || *path == '\'' || *path == '\\');
        used += (size_t)snprintf(word.text + used, 5, escaped ? "\\%03o" : "%c", (uint8_t)*path);
    }
    snprintf(word.text + used, 2, "%s", bare ? "" : "'");
    return *path ? (shell_word){"FILE"} : word;
}

short_text short_number(double value, int width)
{
    short_text result;
    if (snprintf(result.text, sizeof result.text, "%.2f", value) > width)
        snprintf(result.text, sizeof result.text, "%.0f", value);
    return result;
}

short_text exact_size(uint64_t size)
{
    static const char *const units[] = {"", "K", "M", "G", "T"};
    short_text result;
    size_t unit = 0;
    for (; size > 0 && size % 1024 == 0 && unit + 1 < sizeof units / sizeof *units; unit++)
        size /= 1024;
    snprintf(result.text, sizeof result.text, "%" PRIu64 "%s", size, units[unit]);
    return result;
}
