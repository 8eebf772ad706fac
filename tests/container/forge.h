/* Builds archives field by field from the specification, with right checksums. */
#ifndef TESTS_FORGE_H
#define TESTS_FORGE_H

#include "support/checks.h"

enum {
    KINDS,
    GAPS,
    PIECE_LENGTHS,
    KEYS,
    WRAPS,
    CASES,
    UNITS, /* not in version 1 */
    TABLE_BITS,
    TABLE_STREAMS
};
enum {
    RUNS,
    LENGTHS,
    ODD_GAPS,
    DISTANCES,
    TOKENS = DISTANCES + 4,
    LITERALS,
    ODD_BYTES,
    BITS,
    CHUNK_STREAMS
};

typedef struct {
    uint64_t version, frame_flags, window;
    uint64_t method, flags, mask, history, original_size, place, offset;
    uint64_t claimed_payload; /* 0 for the truth */
    uint64_t filters, workspace, tag_excess, link;
    blob original;
    blob preface; /* of version 2 */
    blob listed;  /* the preface of version 3, but for its checksum */
    uint64_t preface_flip;
    uint64_t text_size;
    blob tables[TABLE_STREAMS];
    blob stored; /* and any diffs */
    uint64_t chunk_size, mode;
    blob maps;
    blob chunk[CHUNK_STREAMS];
    blob second_part; /* of the stream `split`, unless that is 0 */
    size_t split;
    blob coded; /* in place of the chunk */
    blob extra;
    uint64_t total_excess, digest_excess;
} recipe;

recipe good(uint64_t version);
blob forge(const recipe *r);
void expect(const recipe *r, kkz_status expected, const char *name);

/* The good recipe after `changes`, an expression over `r`. */
#define EXPECT_IN(version, status, name, ...)                                                      \
    (r = good(version), (void)(__VA_ARGS__), expect(&r, status, name))
#define EXPECT(...)                                                                                \
    (EXPECT_IN(1, __VA_ARGS__), EXPECT_IN(2, __VA_ARGS__), EXPECT_IN(3, __VA_ARGS__))

#endif
