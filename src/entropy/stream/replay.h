/* The last step of decoding a chunk: phrases that are known to be valid become bytes. */
#ifndef KKZ_ENTROPY_STREAM_REPLAY_H
#define KKZ_ENTROPY_STREAM_REPLAY_H

#include "entropy/stream/contexts.h"

/* Copy i is runs[i] literals, then lengths[i] bytes from the position sources[i]. */
typedef struct {
    uint32_t *runs;
    uint32_t *lengths;
    uint32_t *sources; /* with REPLAY_AHEAD more, which lie in the text */
} resolved_copies;

enum {
    REPLAY_AHEAD = 24, /* copies between the prefetch of a source and its use */
    REPLAY_SLACK = 32, /* bytes that a fast copy may touch past its end */
};

typedef struct {
    uint8_t *text;
    size_t start;
    size_t end;
    resolved_copies copies;
    size_t count;
    size_t copies_end;       /* literals fill the rest */
    const uint8_t *literals; /* with REPLAY_SLACK readable bytes after them */
    /* The first literal of each run, if they are apart. As many bytes as there are in all can be
     * read after them. */
    bool apart;
    context_map first_map;
    slice firsts[CONTEXTS_MAX];
    bool deltas;
    bool first_deltas;
} replay;

/* Writes nothing outside text[start..end). False unless the firsts of each context are used up. */
bool kkz_replay(const replay *chunk);

#endif
