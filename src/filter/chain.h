/* The text filters, one after another. */
#ifndef KKZ_FILTER_CHAIN_H
#define KKZ_FILTER_CHAIN_H

#include "filter/filter.h"

/* A block's side rows. */
typedef struct {
    side_data of[TEXT_FILTERS];
} chain_side_data;

chain_side_data kkz_empty_side_data(const kkz_allocator *allocator);
void kkz_free_side_data(chain_side_data *side);
size_t kkz_count_side_rows(const chain_side_data *side);

/* Those that have any side rows. */
uint32_t kkz_used_text_filters(const chain_side_data *side);
bool kkz_has_folded_runs(const chain_side_data *side);

/* Begins as zeros but for the first two fields. */
typedef struct {
    const chain_side_data *side;
    uint8_t *space; /* kkz_chain_memory bytes, if there are any side rows */
    text_state states[TEXT_FILTERS];
} chain_reader;

size_t kkz_chain_memory(void);

/* Hands out the original bytes of some more text, which it leaves as it is. False if `write`
 * failed. */
bool kkz_chain_undo(chain_reader *reader, slice text, kkz_write_fn write, void *user);

#endif
