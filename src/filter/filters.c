/* The table of filters. */
#include "filter/columns/columns.h"
#include "filter/fasta/fasta.h"
#include "filter/numbers/numbers.h"
#include "filter/utf16.h"
#include "filter/words/words.h"

extern const code_filter kkz_x86;
extern const code_filter kkz_arm64;

_Static_assert(sizeof(word_table) <= UNDO_MEMORY && sizeof(number_space) <= UNDO_MEMORY,
               "the limits count it");

const filter_row *kkz_filter_row(kkz_filter id)
{
    static const filter_row table[FILTERS_END] = {
        [KKZ_FILTER_AUTO] = {.name = "auto"},
        [KKZ_FILTER_NONE] = {.name = "none"},
        [KKZ_FILTER_UTF16] = {.name = "utf16", .memory = WIDEN_SPACE, .text = &kkz_utf16},
        [KKZ_FILTER_FASTA] = {.name = "fasta", .memory = REWRAP_SPACE, .text = &kkz_fasta},
        [KKZ_FILTER_X86] = {.name = "x86", .code = &kkz_x86},
        [KKZ_FILTER_ARM64] = {.name = "arm64", .code = &kkz_arm64},
        [KKZ_FILTER_COLUMNS] = {.name = "columns", .channel = &kkz_columns},
        [KKZ_FILTER_WORDS] = {.name = "words", .memory = sizeof(word_table), .channel = &kkz_words},
        [KKZ_FILTER_NUMBERS] = {.name = "numbers",
                                .memory = sizeof(number_space),
                                .channel = &kkz_numbers},
        [KKZ_FILTER_DEFLATE] = {.name = "deflate"},
        [KKZ_FILTER_ALL] = {.name = "all"},
    };
    return &table[id];
}

const char *kkz_filter_name(kkz_filter filter)
{
    return (size_t)filter < FILTERS_END ? kkz_filter_row(filter)->name : NULL;
}
