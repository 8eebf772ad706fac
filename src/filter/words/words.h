/* The word filter. The commonest words of a text, each with the space before it, become codes of
 * one or two bytes, from a dictionary that goes before them. What is left to sort and parse is
 * about half as long, and its copies are nearer.
 *
 * The highest byte values are prefixes, and no code ends in one. So each byte's meaning follows
 * from the byte before it alone, and the way back has no branch and no chain of loads. */
#ifndef KKZ_FILTER_WORDS_WORDS_H
#define KKZ_FILTER_WORDS_WORDS_H

#include "filter/filter.h"

enum {
    WORD_MAX = 16,
    PREFIXES_MAX = 128,
    PAIRS_MAX = PREFIXES_MAX * (256 - PREFIXES_MAX), /* codes of two bytes */
};

/* Entries 0 to 255 are for single bytes, and the pairs follow. */
typedef struct {
    uint8_t words[256 + PAIRS_MAX + 256][WORD_MAX];
    uint8_t lengths[256 + PAIRS_MAX + 256];
    int16_t singles; /* the lowest prefix */
} word_table;

bool kkz_words_undo(slice in, uint8_t *out, size_t size, void *space);
bool kkz_words_undo_in_place(slice in, uint8_t *out, size_t size, void *space, buffer *spill);

#endif
