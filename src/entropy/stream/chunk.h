/* The stream coder. A block's phrases are cut into chunks, and each chunk is one bundle with a
 * stream for every kind of symbol. This is the layout that its writer and its reader share. */
#ifndef KKZ_ENTROPY_STREAM_CHUNK_H
#define KKZ_ENTROPY_STREAM_CHUNK_H

#include "base/context.h"
#include "entropy/bundle.h"
#include "entropy/phrase.h"

enum {
    CHUNK_COPIES_MAX = 1 << 17,
    CHUNK_LITERALS_MAX = 1 << 19,
    CHUNK_BUNDLE_MAX = 1 << 22,
    RUN_CODES = 4,     /* the last says that the run stream holds the rest */
    LENGTH_CODES = 16, /* the last says that the length stream holds the rest */
    RUN_ESCAPE = RUN_CODES - 1,
    LENGTH_ESCAPE = LENGTH_MIN + LENGTH_CODES - 1,
    LENGTH_CLASSES = 4,
    PACKED_BITS = 2,
    NIBBLE_BITS = 4,
    PACKED_SYMBOLS_MAX = 1 << NIBBLE_BITS,
};

/* The streams of a chunk that uses them all up are shorter than this. */
static inline size_t chunk_bundle_max(size_t size)
{
    return (size_t)min_u64(20 * (uint64_t)size + 64, CHUNK_BUNDLE_MAX);
}

/* What a slot of kkz_chunks_read, or a call of kkz_chunks_write, allocates at most for `size`
 * bytes. */
static inline uint64_t chunk_memory(uint64_t size)
{
    return min_u64(128 * size + 4 * KIB, 16 * MIB);
}

static inline size_t chunk_slots(uint32_t workers)
{
    return workers > 1 ? 2 * (size_t)workers : 1;
}

/* The streams of numbers come first, and their extra bits are in this order too. */
enum {
    STREAM_RUNS,
    STREAM_LENGTHS,
    STREAM_ODD_GAPS,
    STREAM_DISTANCES,
    STREAM_TOKENS = STREAM_DISTANCES + LENGTH_CLASSES,
    STREAM_LITERALS,
    STREAM_ODD_BYTES,
    STREAM_FIRSTS = STREAM_ODD_BYTES, /* no chunk has both */
    STREAM_BITS,
    CHUNK_STREAMS
};

typedef enum {
    LITERALS_PLAIN,
    LITERALS_DELTA,   /* less the byte at the last distance */
    LITERALS_PACKED,  /* four symbols, four to a byte; any other byte is listed as odd */
    LITERALS_NIBBLES, /* the same with sixteen, two to a byte */
} literal_mode;

/* The first literal of a run is seldom like the others: above all, it is not the predicted byte. */
typedef enum {
    FIRSTS_AMONG_LITERALS,
    FIRSTS_PLAIN, /* in a stream of their own */
    FIRSTS_DELTA,
    FIRST_MODES
} first_mode;

typedef struct {
    literal_mode literals;
    distance_split split;
    bool one_class; /* all distances are in the first of their streams */
    first_mode firsts;
    bool contexts; /* some streams are split by context */
} chunk_mode;

/* Those that may be split. */
enum {
    SPLIT_FIRST = STREAM_DISTANCES,
    SPLIT_STREAMS = STREAM_BITS - SPLIT_FIRST,
};

static inline uint8_t mode_byte(chunk_mode mode)
{
    return (uint8_t)(mode.literals | mode.split % 2 << 2 | mode.split / 2 << 7 |
                     (uint32_t)mode.one_class << 3 | mode.firsts << 4 |
                     (uint32_t)mode.contexts << 6);
}

static inline chunk_mode mode_from_byte(uint8_t byte)
{
    return (chunk_mode){.literals = (literal_mode)(byte & 3),
                        .split = (distance_split)((byte >> 2 & 1) | (byte >> 6 & 2)),
                        .one_class = byte >> 3 & 1,
                        .firsts = (first_mode)(byte >> 4 & 3),
                        .contexts = byte >> 6 & 1};
}

static inline bool is_mode(uint8_t byte, uint32_t version)
{
    const chunk_mode mode = mode_from_byte(byte);
    if (version == 1)
        return byte < 16 && mode.literals != LITERALS_NIBBLES;
    return mode.split < SPLITS &&
           mode.firsts < (mode.literals <= LITERALS_DELTA ? FIRST_MODES : FIRSTS_PLAIN);
}

/* The bits of each code in a packed stream of literals, or 0. */
static inline uint32_t packed_bits(literal_mode literals)
{
    return literals == LITERALS_PACKED    ? PACKED_BITS
           : literals == LITERALS_NIBBLES ? NIBBLE_BITS
                                          : 0;
}

/* A token stands for one copy and the literals before it. */
ALWAYS_INLINE uint32_t make_token(uint32_t run, uint32_t slot, uint32_t length)
{
    return min_u32(run, RUN_ESCAPE) | slot << 2 |
           (min_u32(length, LENGTH_ESCAPE) - LENGTH_MIN) << 4;
}

ALWAYS_INLINE uint32_t token_run(uint32_t token)
{
    return token & 3;
}

ALWAYS_INLINE uint32_t token_slot(uint32_t token)
{
    return token >> 2 & 3;
}

ALWAYS_INLINE uint32_t token_length(uint32_t token)
{
    return (token >> 4) + LENGTH_MIN;
}

/* Short copies pay only from near by, so each class of lengths has its own distance stream. */
ALWAYS_INLINE uint32_t length_class(uint32_t length)
{
    return (uint32_t)(length > 3) + (length > 5) + (length > 8);
}

/* Appends the phrases to `out` as chunks; `out->failed` tells of any lack of memory. Contexts slow
 * the decoder, so they must save a byte for every `gain_min` symbols; 0 allows none. */
void kkz_chunks_write(phrase_span span, uint32_t gain_min, buffer *out);

/* The same for at most CHUNK_LITERALS_MAX bytes that are all literals. */
void kkz_literals_write(slice bytes, uint32_t gain_min, buffer *out);

/* Whether `coded` is a series of chunks that claim `size` bytes in all. Allocates nothing. */
bool kkz_chunks_check(slice coded, size_t size, uint32_t version);

/* Decodes checked chunks into text[first..size). The `spare` bytes before `text` are the caller's
 * to fill next; their page faults are taken here, where there are threads to share them. */
kkz_status kkz_chunks_read(work_share part, slice coded, uint8_t *text, size_t first, size_t size,
                           size_t spare);

#endif
