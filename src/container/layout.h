/* The fixed parts of a frame: its header, the block headers and the trailer. format/SPEC.md gives
 * their bytes. */
#ifndef KKZ_CONTAINER_LAYOUT_H
#define KKZ_CONTAINER_LAYOUT_H

#include "base/context.h"

#define BLOCK_MAGIC "\xB1kkb"
#define END_MAGIC "\xE7kke"

enum {
    FORMAT_VERSION = 1,
    MAGIC_SIZE = 4,
    CHECK_SIZE = 4,
    FRAME_HEADER_SIZE = 16,
    BLOCK_HEADER_SIZE = 48,
    INDEX_ENTRY_SIZE = 8,
    FOOTER_SIZE = 28,       /* the trailer is the index, then the footer */
    ORIGINAL_MAX = 1 << 30, /* original bytes in a block */
};

/* What is wrong with some part of an archive, in words that end a sentence about that part. */
typedef struct {
    kkz_status status;
    const char *text;
    uint32_t value; /* with KKZ_UNSUPPORTED: what the archive asks for */
} fault;

#define NO_FAULT ((fault){KKZ_OK, NULL, 0})

static inline fault damage(const char *text)
{
    return (fault){KKZ_CORRUPT, text, 0};
}

/* Records the fault, if it is one, of the `part` that lies at `offset` in the archive. */
kkz_status kkz_report(context *work, fault found, const char *part, uint64_t offset);

typedef struct {
    uint64_t window;
    bool empty; /* the frame has no block */
} frame_header;

void kkz_put_frame_header(uint8_t *to, frame_header header);
fault kkz_take_frame_header(const uint8_t *from, frame_header *header);

/* How a block's novel bytes are coded. */
typedef enum {
    METHOD_STORED,
    METHOD_STREAMS,
    METHOD_ADAPTIVE,
    METHODS
} coding_method;

typedef struct {
    coding_method method;
    bool last;
    bool has_tables;
    uint8_t mask;     /* XORed into the payload, so that no block header can be found inside it */
    uint64_t history; /* the window's text before this block; 0 starts a window */
    uint32_t payload_size;
    uint32_t original_size;
    uint32_t place;  /* the low bits of this header's offset from the start of its frame */
    uint64_t offset; /* the frame's original bytes before this block */
    uint64_t content_hash;
    uint32_t payload_check;
} block_header;

void kkz_put_block_header(uint8_t *to, const block_header *header);

/* Fills in an unsupported header too, whose sizes are then yet to be checked. */
fault kkz_take_block_header(const uint8_t *from, block_header *header);
bool kkz_sizes_are_possible(const block_header *header);

/* Whether the magic and the checksum are right, whatever the fields say. */
bool kkz_is_block_header(const uint8_t *from);

void kkz_apply_mask(uint8_t *bytes, size_t size, uint8_t mask);

typedef struct {
    uint32_t payload_size;
    uint32_t original_size;
    bool starts_window;
} index_entry;

index_entry kkz_take_index_entry(const uint8_t *from);

typedef struct {
    uint64_t original_size;
    uint64_t digest;
    uint32_t blocks;
} footer;

footer kkz_take_footer(const uint8_t *from);
void kkz_add_to_sums(footer *sums, const block_header *header);

static inline uint64_t trailer_size(uint64_t blocks)
{
    return blocks * INDEX_ENTRY_SIZE + FOOTER_SIZE;
}

/* Whether the trailer of `size` bytes, which ends with its footer, has the right checksum. */
bool kkz_is_trailer(const uint8_t *from, size_t size);

/* The trailer that a frame's blocks call for, as they are written or read. */
typedef struct {
    buffer bytes;
    footer sums;
    uint64_t place; /* of the next block */
} trailer;

void kkz_trailer_start(trailer *end);
void kkz_trailer_add(trailer *end, const block_header *header);

/* Completes `bytes`, whose `failed` tells of any lack of memory. */
void kkz_trailer_finish(trailer *end);

#endif
