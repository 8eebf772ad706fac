/* Bytes on the heap, that are added to. */
#ifndef KKZ_CLI_PILE_H
#define KKZ_CLI_PILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Begins as zeros, and a failure to grow sets `failed` for good. */
typedef struct {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
    bool failed;
} pile;

void add_to_pile(pile *to, const void *data, size_t size);

#endif
