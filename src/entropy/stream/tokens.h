/* From tokens and their numbers to copies. */
#ifndef KKZ_ENTROPY_STREAM_TOKENS_H
#define KKZ_ENTROPY_STREAM_TOKENS_H

#include "entropy/stream/chunk.h"
#include "entropy/stream/replay.h"

enum {
    TOKEN_LANES = 8
};

/* A damaged chunk takes numbers past the end of their stream, and its sums may wrap. So as many
 * numbers as there are tokens, and TOKEN_LANES more, can be read after each stream. */
typedef struct {
    const uint32_t *next[STREAM_TOKENS]; /* of each stream */
    bool one_class;
    repeats last;
    uint32_t position;
    uint32_t literals;
    uint32_t runs;    /* that are not empty */
    uint32_t sources; /* the top bit is set once one lies before the text */
} token_reader;

void kkz_read_tokens(token_reader *reader, slice tokens, resolved_copies copies, bool avx2);

#endif
