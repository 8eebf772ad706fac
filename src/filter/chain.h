/* The text filters, one after another. */
#ifndef KKZ_FILTER_CHAIN_H
#define KKZ_FILTER_CHAIN_H

#include "filter/filter.h"

/* A block's notes. */
typedef struct {
    filter_notes of[TEXT_FILTERS];
} chain_notes;

chain_notes kkz_empty_notes(const kkz_allocator *allocator);
void kkz_free_notes(chain_notes *notes);
size_t kkz_count_notes(const chain_notes *notes);

/* Those that have any notes, as a block's header has them. */
uint8_t kkz_noted_filters(const chain_notes *notes);

/* Turns the next original bytes into text, in place, and sets their new `size`. False if memory ran
 * out. */
bool kkz_chain_apply(chain_notes *notes, text_state states[TEXT_FILTERS], kkz_filter choice,
                     uint8_t *bytes, size_t *size);

/* Begins as zeros but for the first two fields. */
typedef struct {
    const chain_notes *notes;
    uint8_t *space; /* kkz_chain_memory bytes, if there are any notes */
    text_state states[TEXT_FILTERS];
} chain_reader;

size_t kkz_chain_memory(void);

/* Hands out the original bytes of some more text, which it leaves as it is. False if `write`
 * failed. */
bool kkz_chain_undo(chain_reader *reader, stream text, kkz_write_fn write, void *user);

#endif
