/* A slow, plain decoder that follows SPEC.md. It shares no code with the library. */
#ifndef PLAIN_H
#define PLAIN_H

#include <stddef.h>
#include <stdint.h>

typedef enum {
    PLAIN_OK,
    PLAIN_DAMAGED, /* or truncated, or no archive at all */
    PLAIN_UNSUPPORTED,
    PLAIN_TOO_LARGE,
    PLAIN_WRONG_REFERENCE,
} plain_verdict;

/* Decodes into `output`, and sets `*written` to the size of the blocks that passed. Only a patch
 * needs a reference. */
plain_verdict plain_decode(const uint8_t *archive, size_t size, const uint8_t *reference,
                           size_t reference_size, uint8_t *output, size_t capacity,
                           size_t *written);

/* Undoes only the filter of a channel, into exactly `size` bytes. */
plain_verdict plain_unfilter(uint64_t filter, const uint8_t *in, size_t in_size, uint8_t *output,
                             size_t size);

#endif
