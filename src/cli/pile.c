#include "cli/pile.h"

#include <stdlib.h>
#include <string.h>

void add_to_pile(pile *to, const void *data, size_t size)
{
    if (size > to->capacity - to->size && !to->failed) {
        const size_t capacity = to->size + to->size / 2 + size + 64;
        uint8_t *const grown = capacity > to->size ? realloc(to->bytes, capacity) : NULL;
        *to = grown ? (pile){grown, to->size, capacity, false}
                    : (pile){to->bytes, to->size, to->capacity, true};
    }
    if (size > 0 && !to->failed) {
        memcpy(to->bytes + to->size, data, size);
        to->size += size;
    }
}
