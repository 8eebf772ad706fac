/* Gives each distinct word or line a number, in the order in which they first come. */
#ifndef KKZ_CLI_COMMANDS_TOKENS_H
#define KKZ_CLI_COMMANDS_TOKENS_H

#include "cli/pile.h"
#include "cli/settings.h"

/* Begins as zeros. */
typedef struct {
    pile spellings;  /* one after another, and then the token so far */
    pile ends;       /* of size_t: of each there */
    uint32_t *slots; /* 1 plus a number, or 0 */
    size_t slot_count;
} dictionary;

/* Appends the number of each token that ends in these bytes, as a uint32_t. No bytes end the text.
 * A lack of memory is noted in `numbers`. */
void take_tokens(dictionary *known, symbol_kind kind, const uint8_t *bytes, size_t size,
                 pile *numbers);

static inline uint64_t dictionary_memory(const dictionary *known)
{
    return (uint64_t)known->spellings.size + known->ends.size +
           known->slot_count * sizeof(uint32_t);
}

void free_dictionary(dictionary *known);

#endif
