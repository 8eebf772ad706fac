/* The fixed parts of a frame: its header, the block headers and the trailer. format/SPEC.md gives
 * their bytes. */
#ifndef KKZ_CONTAINER_LAYOUT_H
#define KKZ_CONTAINER_LAYOUT_H

#include "filter/deflate/recipe.h"
#include "filter/filter.h"

#define SKIPPED_MAGIC "\xE9kks"

enum {
    FORMAT_VERSION = 3, /* the one that is written */
    MAGIC_SIZE = 4,
    CHECK_SIZE = 4,
    FRAME_HEADER_SIZE = 16,
    BLOCK_HEADER_MIN = 48,
    BLOCK_HEADER_MAX = 56,
    INDEX_ENTRY_SIZE = 8,
    FOOTER_MIN = 20, /* the trailer is the index, then the footer */
    FOOTER_MAX = 28,
    COMPACT_TAIL_SIZE = 11,
    COMPACT_END = 0xEA,
    COMPACT_MAX = UINT16_MAX, /* original bytes in a compact frame */
    SKIPPED_TAIL_SIZE = 12,
    SLACK_MAX = 20,         /* bytes too few to have been a frame */
    ORIGINAL_MAX = 1 << 30, /* original bytes in a block */
};

/* A magic number tells the version of its part: its first byte is one of these plus the version. */
enum {
    BLOCK_MARK = 0xB0,
    END_MARK = 0xE6,
};

/* The version of the block header, or the trailer, that has this magic number; or 0. */
static inline uint32_t marked_version(const uint8_t *magic, uint32_t mark)
{
    const uint32_t version = magic[0] - mark;
    return version - 1 < FORMAT_VERSION &&
                   memcmp(magic + 1, mark == BLOCK_MARK ? "kkb" : "kke", 3) == 0
               ? version
               : 0;
}

static inline size_t block_header_size(uint32_t version)
{
    return version == 1 ? BLOCK_HEADER_MIN : BLOCK_HEADER_MAX;
}

static inline size_t footer_size(uint32_t version)
{
    return version == 1 ? FOOTER_MAX : FOOTER_MIN;
}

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

#define OUT_OF_PLACE damage("is out of place: a block is missing, repeated, moved or foreign")

#define CUT_OFF ((fault){KKZ_TRUNCATED, "is cut off", 0})

/* Of the "bytes" that follow a frame. */
#define NO_FRAME damage("are no kkz frame")

/* Records the fault, if it is one, of the `part` that lies at `offset` in the archive. */
kkz_status kkz_report(context *work, fault found, const char *part, uint64_t offset);

/* How a block's novel bytes are coded. */
typedef enum {
    METHOD_STORED,
    METHOD_STREAMS,
    METHOD_ADAPTIVE,
    METHOD_CHANNELS, /* dealt to filters, whose results are cut into parts of the methods above */
    METHODS
} coding_method;

typedef struct {
    uint32_t version;
    bool compact; /* the header is that of a compact frame, and the payload ends with its tail */
    coding_method method;
    bool last;
    bool has_tables;
    uint8_t preface_size; /* from format 3 */
    uint32_t filters;     /* a set; from format 3 it is a guess until the preface is read */
    bool folded_runs;     /* of base64 or hex, as the preface tells */
    uint8_t workspace;    /* what its channels need, in 64ths of the unpacked size */
    uint8_t mask;         /* XORed into the payload, so that no header can be found inside it */
    uint64_t history;     /* the window's text before this block; 0 starts a window */
    uint32_t payload_size;
    uint32_t original_size;
    uint32_t place;  /* the low bits of this header's offset from the start of its frame */
    uint64_t offset; /* the frame's original bytes before this block */
    uint64_t content_hash;
    uint32_t payload_check;
    uint32_t tag;            /* of its frame: from the first block's content hash */
    uint32_t link;           /* from the digest of the blocks before it */
    unpacked_sizes unpacked; /* from the preface, once the block is open */
} block_header;

/* What the text filters were given. The tables and the workspace are measured by it. */
static inline uint32_t unpacked_size(const block_header *header)
{
    return header->unpacked.size ? header->unpacked.size : header->original_size;
}

static inline size_t header_size(const block_header *header)
{
    return header->compact ? FRAME_HEADER_SIZE : block_header_size(header->version);
}

/* With its header. */
static inline uint64_t block_extent(const block_header *header)
{
    return header_size(header) + (uint64_t)header->payload_size;
}

/* Whether the header claims that `place` in its frame, after `offset` original bytes. */
static inline bool is_at(const block_header *header, uint64_t place, uint64_t offset)
{
    return header->place == (uint32_t)place && header->offset == offset;
}

/* The unpacked size counts too, once it is known. */
static inline fault check_window(const block_header *header, uint64_t window)
{
    return header->compact ||
                   header->history + max_u32(header->original_size, header->unpacked.size) <= window
               ? NO_FAULT
               : damage("overflows its window");
}

typedef enum {
    FRAME_BLOCKS,
    FRAME_EMPTY, /* a header and a trailer */
    FRAME_COMPACT,
    FRAME_SKIPPED,
} frame_kind;

/* The kinds of skippable frame. An archive with extras, which are parity and tables of members, is
 * a series: it has an opening frame, and its last extra closes it. So no cut leaves a whole one. */
enum {
    KIND_SKIPPED = 0x20,
    KIND_OPENING = 0x21,
    KIND_PARITY = 0x22,
    KIND_MEMBERS = 0x24,
    KIND_CLOSES = 1,   /* added to either of the last two */
    KIND_LABEL = 0x26, /* these two frames enclose a version in a store */
    KIND_SEAL = 0x27,
    BODY_HASH_SIZE = 8, /* all but the first two end with the hash of the rest of their body */
};

static inline bool is_kind(uint32_t kind, uint32_t extra)
{
    return kind == extra || kind == extra + KIND_CLOSES;
}

static inline bool is_extra(uint32_t kind)
{
    return is_kind(kind, KIND_PARITY) || is_kind(kind, KIND_MEMBERS);
}

static inline bool is_hashed(uint32_t kind)
{
    return kind >= KIND_PARITY && kind <= KIND_SEAL;
}

#define SERIES_CUT_OFF ((fault){KKZ_TRUNCATED, "is missing: the archive should go on", 0})

/* Follows a skippable frame's kind, and whether a series is `open`. */
fault kkz_follow_series(bool *open, uint32_t kind);

typedef struct {
    uint32_t version;
    frame_kind kind;
    uint32_t skipped_kind; /* or 0 */
    uint64_t size;         /* of the window, or of what is skipped */
    block_header block;    /* of a compact frame, which may have no original bytes */
} frame_header;

void kkz_put_frame_header(uint8_t *to, uint64_t window);
fault kkz_take_frame_header(const uint8_t *from, frame_header *header);

/* Both take a compact frame's header too. */
void kkz_put_block_header(uint8_t *to, const block_header *header);

/* Reads no more than `size` bytes. Fills in an unsupported header too, whose sizes are then yet to
 * be checked. */
fault kkz_take_block_header(const uint8_t *from, size_t size, block_header *header);
bool kkz_sizes_are_possible(const block_header *header);

/* Whether the magic and the checksum are right, whatever the fields say. */
bool kkz_is_block_header(const uint8_t *from, size_t size);

/* The tail that follows a compact frame's `size` bytes of payload. Its hash has both the content
 * hash and the payload's in it, so kkz_take_compact_tail gives the former only if the payload is
 * right. */
void kkz_put_compact_tail(uint8_t *payload, size_t size, uint64_t content_hash);
bool kkz_take_compact_tail(const uint8_t *payload, size_t size, uint64_t *content_hash);

void kkz_put_skipped_header(uint8_t *to, uint32_t kind, uint64_t size);
void kkz_put_skipped_tail(uint8_t *to, uint64_t size);

void kkz_apply_mask(uint8_t *bytes, size_t size, uint8_t mask);

typedef struct {
    uint32_t payload_size;
    uint32_t original_size;
    bool starts_window;
} index_entry;

void kkz_put_index_entry(buffer *out, const block_header *header);
index_entry kkz_take_index_entry(const uint8_t *from);

typedef struct {
    uint32_t version;
    uint64_t original_size; /* a footer of format 2 leaves it to the index */
    uint64_t digest;
    uint32_t blocks;
    uint32_t tag; /* kept only as blocks are added */
} footer;

/* From the end of a trailer, whose magic number is right. */
footer kkz_take_footer(const uint8_t *end);
void kkz_add_to_sums(footer *sums, const block_header *header);

/* Sets the tag and the link of the block that is to be added next, or tells whether they are so. */
void kkz_link_block(const footer *sums, block_header *header);
bool kkz_is_linked(const footer *sums, const block_header *header);

static inline uint64_t trailer_size(const footer *sums)
{
    return (uint64_t)sums->blocks * INDEX_ENTRY_SIZE + footer_size(sums->version);
}

/* Whether the trailer of `size` bytes, which ends with its footer, has the right checksum. */
bool kkz_is_trailer(const uint8_t *from, size_t size);

/* The trailer that a frame's blocks call for, as they are written or read. */
typedef struct {
    buffer bytes;
    footer sums;
    uint64_t place; /* of the next block */
} trailer;

void kkz_trailer_start(trailer *end, uint32_t version);
void kkz_trailer_add(trailer *end, const block_header *header);

/* Whether the block may be the next of the frame, whose window has that size. */
fault kkz_check_place(const trailer *end, const block_header *header, uint64_t window);

/* Completes `bytes`, whose `failed` tells of any lack of memory. */
void kkz_trailer_finish(trailer *end);

#endif
