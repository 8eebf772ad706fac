#include "platform/patterns.h"

#include "base/bytes.h"

#include <ctype.h>

#ifdef KKZ_HAVE_FNMATCH
#include <fnmatch.h>
#endif

/* A character's bytes, the first highest, so that they sort as it does. */
static uint32_t take_character(const char **text)
{
    uint32_t character = (uint8_t) * (*text)++;
    const bool leads = character >= 0xC0;
    for (size_t i = 1; leads && i < 4 && ((uint8_t) * *text & 0xC0) == 0x80; i++)
        character = character << 8 | (uint8_t) * (*text)++;
    return character;
}

static uint32_t take_quoted(const char **pattern)
{
    *pattern += **pattern == '\\' && (*pattern)[1];
    return take_character(pattern);
}

/* Returns whether a class, such as [:digit:], begins there. */
static bool take_class(const char **pattern, uint32_t character, bool *found)
{
    static const struct {
        const char *name;
        int (*has)(int);
    } classes[] = {{"[:alnum:]", isalnum}, {"[:alpha:]", isalpha}, {"[:blank:]", isblank},
                   {"[:cntrl:]", iscntrl}, {"[:digit:]", isdigit}, {"[:graph:]", isgraph},
                   {"[:lower:]", islower}, {"[:print:]", isprint}, {"[:punct:]", ispunct},
                   {"[:space:]", isspace}, {"[:upper:]", isupper}, {"[:xdigit:]", isxdigit}};
    for (size_t i = 0; i < sizeof classes / sizeof *classes; i++) {
        if (strncmp(*pattern, classes[i].name, strlen(classes[i].name)) == 0) {
            *pattern += strlen(classes[i].name);
            *found |= character < 0x80 && classes[i].has((int)character);
            return true;
        }
    }
    return false;
}

/* Of what stands for one character. A bracket that nothing closes stands for itself. */
static bool take_one(const char **pattern, uint32_t character)
{
    if (**pattern == '?')
        return take_character(pattern);
    if (**pattern != '[')
        return strcmp(*pattern, "\\") != 0 && take_quoted(pattern) == character;
    const bool negated = (*pattern)[1] == '!' || (*pattern)[1] == '^';
    const char *const first = *pattern + 1 + negated;
    const char *next = first;
    bool found = false;
    while (*next && (*next != ']' || next == first)) {
        if (take_class(&next, character, &found))
            continue;
        const uint32_t low = take_quoted(&next);
        const bool range = *next == '-' && next[1] && next[1] != ']';
        next += range;
        const uint32_t high = range ? take_quoted(&next) : low;
        found |= low <= character && character <= high;
    }
    *pattern = (*next ? next : *pattern) + 1;
    return *next ? found != negated : character == '[';
}

/* Only the last star so far need ever take more. */
bool kkz_matches_plainly(const char *pattern, const char *name)
{
    const char *after_star = NULL;
    const char *rest = NULL;
    while (*name) {
        if (*pattern == '*') {
            after_star = ++pattern;
            rest = name;
        } else if (!*pattern || !take_one(&pattern, take_character(&name))) {
            if (!after_star)
                return false;
            take_character(&rest);
            pattern = after_star;
            name = rest;
        }
    }
    return !pattern[strspn(pattern, "*")];
}

bool kkz_matches_pattern(const char *pattern, const char *name)
{
#ifdef KKZ_HAVE_FNMATCH
    return fnmatch(pattern, name, 0) == 0;
#else
    return kkz_matches_plainly(pattern, name);
#endif
}
