#include "platform/patterns.h"
#include "support/checks.h"

#include <fnmatch.h>
#include <stdio.h>

static void spell(char *text, const char *const *pieces, size_t count, uint64_t *state)
{
    size_t size = 0;
    for (uint64_t left = draw(state, 6); left > 0; left--)
        size += (size_t)sprintf(text + size, "%s", pieces[draw(state, count)]);
    text[size] = '\0';
}

Test(patterns, match_plainly_as_fnmatch_does)
{
    static const char *const parts[] = {"a",     "b",    "/",    "*",     "*",           "?",
                                        "\\*",   "\\a",  "]",    "[ab]",  "[!a]",        "[^/1]",
                                        "[a-c]", "[]a]", "[a-]", "[\\]]", "[[:digit:]/]"};
    static const char *const letters[] = {"a", "a", "b", "/", "*", "]", "-", "1"};
    uint64_t state = 1;
    size_t matches = 0;
    for (size_t i = 0; i < 100000; i++) {
        char pattern[80];
        char name[8];
        spell(pattern, parts, COUNT(parts), &state);
        spell(name, letters, COUNT(letters), &state);
        const bool expected = fnmatch(pattern, name, 0) == 0;
        if (kkz_matches_plainly(pattern, name) != expected)
            cr_assert_fail("%s on %s", pattern, name);
        matches += expected;
    }
    cr_assert_gt(matches, 5000);
}

Test(patterns, take_a_character_of_any_size_and_an_open_bracket_as_it_is)
{
    cr_assert(kkz_matches_plainly("?[α-ω]?", "日λ😀"));
    cr_assert_not(kkz_matches_plainly("*??", "日"));
    cr_assert(kkz_matches_plainly("a[b", "a[b"));
    cr_assert_not(kkz_matches_plainly("a\\", "a\\"));
}
