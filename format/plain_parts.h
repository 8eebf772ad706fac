/* What the files of the plain decoder share. A broken rule jumps straight out of the decoder, which
 * then frees all that it allocated. */
#ifndef PLAIN_PARTS_H
#define PLAIN_PARTS_H

#include "plain.h"

#include <setjmp.h>
#include <stdbool.h>

typedef struct allocation allocation;

typedef struct {
    jmp_buf out;
    plain_verdict verdict;
    uint64_t version; /* of the current frame */
    const uint8_t *reference;
    uint64_t reference_size;
    allocation *allocations;
} decoder;

_Noreturn void plain_stop(decoder *d, plain_verdict verdict);

static inline void require(decoder *d, bool rule)
{
    if (!rule)
        plain_stop(d, PLAIN_DAMAGED);
}

/* Zeroed, and freed with the decoder. */
void *plain_allocate(decoder *d, uint64_t size);

/* Frees all that was allocated after `kept`. */
void plain_free_down_to(decoder *d, const allocation *kept);

static inline uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* Section 1. A reader serves as bytes or as a bit string. */
typedef struct {
    decoder *d;
    const uint8_t *bytes;
    uint64_t size;
    uint64_t used; /* in bytes, or in bits */
} reader;

uint64_t plain_hash(const uint8_t *bytes, uint64_t size, uint64_t seed);
reader plain_part(reader *from, uint64_t size);
/* Writes a byte at the place of the next to be read. */
void plain_put(reader *to, uint64_t byte);
uint64_t plain_integer(reader *from, uint64_t size);
uint64_t plain_varint(reader *from);
uint64_t plain_wide_varint(reader *from);
uint64_t plain_bits(reader *from, uint64_t count);
uint64_t plain_number(reader *symbols, reader *bits);
void plain_bundle(reader *from, reader *streams, size_t count, uint64_t total_max);
void plain_end_bits(const reader *bits);
void plain_end_bundle(const reader *streams, size_t count);

/* Sections 5 and 6. */
typedef struct {
    uint64_t start;
    uint64_t length;
    uint64_t type;  /* of a piece */
    uint64_t value; /* a piece's key or filter, or a row's third number */
} row;

typedef struct {
    row *rows;
    uint64_t count;
} table;

enum {
    CODE,
    STORED,
    FAR_COPY,
    REVERSE_COPY
};

enum {
    NO_FILTER = 1,
    UTF16,
    FASTA,
    X86,
    ARM64,
    COLUMNS,
    WORDS,
    NUMBERS,
    FIELDS = 11,
    HEX,
    BASE64,
    TAR,
    JUMPS,
    UNWIND,
    OBJECTS,
    ARRAYS,
    MESH,
    ARM,
    THUMB,
    RISCV,
    FILTER_IDS
};

typedef struct {
    uint64_t history;
    uint64_t original_size;
    uint64_t unpacked_size;
    uint64_t text_size;
    table pieces;
    table wraps;
    table cases;
    table units;
    table base64;
    table hex;
    table members;
    bool folded_runs;
    bool listed[FILTER_IDS];
    /* Section 11. */
    bool has_diffs;
    uint64_t reference_size;
    uint64_t reference_hash;
    bool unwrapped;
    bool inflated;
    bool unused;
    reader reference; /* its text; only the size is known until it is checked */
    table prefix;
    /* Section 12. */
    uint64_t middle_size;
    uint64_t recipe_size;
} block_layout;

void plain_read_tables(reader *payload, block_layout *layout);
void plain_build_text(const block_layout *layout, reader *novel, reader *stored, reader diffs,
                      uint8_t *window);
void plain_build_unpacked(decoder *d, const block_layout *layout, const uint8_t *text,
                          uint8_t *unpacked);

/* Sections 7 and 8. */
typedef struct {
    decoder *d;
    uint8_t *bytes;
    uint64_t size;
    uint64_t done;
    uint64_t repeats[3];
    uint64_t prefix; /* the bytes that were done from the start */
} novel_bytes;

uint8_t plain_predicted(const novel_bytes *novel);

/* `distance` counts only with slot 3. The copy must end by `end`. */
void plain_copy(novel_bytes *novel, uint64_t slot, uint64_t distance, uint64_t length,
                uint64_t end);
void plain_decode_streams(reader *coded, novel_bytes *novel);
void plain_decode_adaptive(reader *coded, novel_bytes *novel);

/* Section 9. Each decodes all of `coded` into `size` bytes, after any prefix. */
void plain_decode_part(reader coded, uint64_t method, uint8_t *bytes, uint64_t prefix,
                       uint64_t size);

/* Reads a part of at most `most` bytes, with its size and method. */
reader plain_take_part(reader *coded, uint64_t most);
void plain_decode_channels(reader coded, uint64_t workspace, uint8_t *bytes, uint64_t size);

/* Section 10. */
void plain_unfilter_code(const decoder *d, uint64_t filter, uint8_t *bytes, uint64_t size,
                         uint64_t position);
void plain_unfilter_jumps(reader in, uint8_t *bytes, uint64_t size);
void plain_unfilter_fields(reader in, uint8_t *bytes, uint64_t size);
void plain_unfilter_arrays(reader in, uint8_t *bytes, uint64_t size);
void plain_unfilter_mesh(reader in, uint8_t *bytes, uint64_t size);
void plain_unfilter_channel(uint64_t filter, reader in, uint8_t *out, uint64_t size);

/* Section 11. */
void plain_read_preface(reader *payload, uint64_t size, bool has_tables, block_layout *layout);
void plain_read_prefix(reader *payload, block_layout *layout);

/* The text comes to at most `size` bytes. */
reader plain_inflate_reference(decoder *d, uint64_t size);
/* Returns the prefix, with `room` bytes after it. */
reader plain_open_reference(decoder *d, block_layout *layout, uint64_t room);

/* Section 12. */
typedef struct {
    uint64_t length;
    uint64_t distance; /* 0 for a literal */
} token;

typedef struct {
    const uint8_t *text;
    uint64_t size;
    uint64_t effort;
    uint64_t hash;
    uint64_t shortest;
    uint64_t reach;
    uint64_t listed;  /* positions below this are listed or passed over */
    uint32_t *newest; /* for each hash, the last listed position, or 0 */
    uint32_t *before; /* for each position, its nearest candidate, or 0 */
    token ahead;
} token_predictor;

/* Sets `*found` too. */
token plain_predict(token_predictor *t, uint64_t p, token *found);
void plain_pass_token(token_predictor *t, uint64_t p, token actual);

/* The distance of that candidate, or 0. */
uint64_t plain_numbered_candidate(token_predictor *t, uint64_t p, uint64_t length, uint64_t number);
void plain_predict_lengths(const uint64_t *counts, uint64_t count, uint64_t most,
                           uint64_t *lengths);

typedef struct {
    token_predictor tokens;
    uint64_t history;
    uint64_t lead;
    reader corrections;
} segment_row;

void plain_pack_segment(segment_row *segment, uint8_t *packed, uint64_t size);
void plain_pack(const block_layout *layout, reader recipe, const uint8_t *unpacked,
                uint8_t *original);

#endif
