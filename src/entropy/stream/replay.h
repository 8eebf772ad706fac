/* The last step of decoding a chunk: phrases that are known to be valid become bytes. */
#ifndef KKZ_ENTROPY_STREAM_REPLAY_H
#define KKZ_ENTROPY_STREAM_REPLAY_H

#include "entropy/stream/contexts.h"

/* `run` literals, then a copy from the position `source`. */
typedef struct {
    uint32_t run;
    uint32_t length;
    uint32_t source;
} resolved_copy;

enum {
    REPLAY_AHEAD = 24, /* copies between the prefetch of a source and its use */
    REPLAY_SLACK = 32, /* bytes that a fast copy may touch past its end */
};

typedef struct {
    uint8_t *text;
    size_t start;
    size_t end;
    const resolved_copy *copies; /* with REPLAY_AHEAD more, whose sources lie in the text */
    size_t count;
    size_t copies_end;       /* literals fill the rest */
    const uint8_t *literals; /* with REPLAY_SLACK readable bytes after them */
    /* The first literal of each run, if they are apart. As many bytes as there are in all can be
     * read after them. */
    bool apart;
    context_map first_map;
    stream firsts[CONTEXTS_MAX];
    bool deltas;
    bool first_deltas;
} replay;

/* Writes nothing outside text[start..end). False unless the firsts of each context are used up. */
bool kkz_replay(const replay *chunk);

#endif
