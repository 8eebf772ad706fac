/* Filters: reversible transforms that make some kind of data cheaper to code. All are reached
 * through this interface, and listed in filters.c. What only the encoder needs is in apply.h.
 *
 * A text filter works before far copies are sought, so that they see through it. The others work on
 * the novel bytes that are left, so that they cannot hide one: a code filter in place, and a
 * channel filter on all the stretches that suit it, joined.
 *
 * Deflate alone makes the bytes more, and comes before all these. It has its own interface, in
 * deflate/unpacker.h and deflate/recipe.h. */
#ifndef KKZ_FILTER_FILTER_H
#define KKZ_FILTER_FILTER_H

#include "base/context.h"

#define FILTERS_END (KKZ_FILTER_RISCV + 1)

enum {
    TEXT_FILTERS = 5,
    SIDE_LISTS = 2,
};

/* A stretch of what a text filter made, and one more number about it. */
typedef struct {
    uint32_t start;
    uint32_t length;
    uint32_t detail;
} side_row;

/* What a text filter took out of a block. A list's rows are in order, and do not overlap. */
typedef struct {
    buffer lists[SIDE_LISTS];
} side_data;

/* Where a text filter has got to, in either direction. It begins as zeros. */
typedef struct {
    size_t position; /* in what it made */
    size_t next[SIDE_LISTS];
    union {
        struct {
            size_t left;     /* of the member's bytes */
            size_t padding;  /* zeros that are due before the next header */
            size_t gathered; /* of that header, in the space */
        } tar;               /* the largest, so that its zeros are the others' too */
        struct {
            size_t unit;    /* the bits so far of a character that straddles two calls */
            size_t lacking; /* its bytes that are yet to come */
        } utf16;
        struct {
            size_t phase; /* applying: digits before the next whole group */
            size_t value; /* undoing: a 1, and then the bytes of a group so far */
            size_t column;
        } digits;
        struct {
            size_t column;
            bool in_header;
            bool at_line_start;
        } fasta;
    };
} text_state;

typedef struct {
    /* Takes some more from the front of `in`, and returns what that stands for, which may lie in
     * `space`. It is safe on any bytes. */
    slice (*undo)(const side_data *side, text_state *state, slice *in, uint8_t *space);
    size_t lists;                    /* that it uses */
    uint32_t detail_max[SIDE_LISTS]; /* 0 for a list with no details */
    uint32_t
        folded_details; /* those after the first list's, for blocks that announce folded runs */
    uint32_t growth;    /* the most that the side rows of its first list make of a byte */
} text_filter;

/* The bytes from the front of `in` that lie wholly inside or wholly outside the next side row of
 * the first list, but at most `most`. That side row is returned if they are inside it, and then
 * passed once it ends. */
static inline const side_row *take_by_row(const side_data *side, text_state *state, slice *in,
                                          size_t most, slice *taken)
{
    const side_row *const next = state->next[0] < ITEM_COUNT(side_row, side->lists[0])
                                     ? &ITEMS(side_row, side->lists[0])[state->next[0]]
                                     : NULL;
    const bool inside = next && state->position >= next->start;
    const size_t left =
        next ? next->start + (inside ? next->length : 0) - state->position : SIZE_MAX;
    *taken = (slice){in->bytes, min_size(min_size(in->size, most), left)};
    *in = (slice){in->bytes + taken->size, in->size - taken->size};
    state->position += taken->size;
    state->next[0] += inside && taken->size == left;
    return inside ? next : NULL;
}

typedef struct {
    /* 0 if the bytes are not such code; else 1 plus the offset of their first instruction. */
    size_t (*sniff)(const uint8_t *bytes, size_t size);
    /* Both work in place on any bytes. `position` is that of the first in its window. */
    void (*apply)(uint8_t *bytes, size_t size, uint64_t position);
    void (*undo)(uint8_t *bytes, size_t size, uint64_t position);
    /* As it was up to format 2, if that differs. */
    void (*undo_old)(uint8_t *bytes, size_t size, uint64_t position);
    uint32_t alignment; /* of its instructions, if that is above 1; a piece must begin at one */
    bool from_first;    /* a piece must begin where the sniff says */
    bool machine;       /* code, which makes a cell CELL_CODE; else it is for tables, in any cell of
                           binary data */
} code_filter;

/* By a sample of at most SNIFF_SIZE bytes. */
bool kkz_looks_like_text(const uint8_t *bytes, size_t size);
bool kkz_looks_like_code(slice bytes);

/* By a few samples from all over. */
bool kkz_is_mostly_text(slice bytes);

enum {
    SNIFF_SIZE = 1 << 12,
    FILTERED_SLACK = 64, /* readable bytes after what a channel filter made */
};

typedef struct {
    const char *name;
    uint32_t format;         /* the first version that has it */
    size_t memory;           /* the space that undoing it needs */
    const text_filter *text; /* at most one of this, `code` and `undo` is set */
    const code_filter *code;
    /* Of a channel filter. Safe on any input. False unless that stands for exactly `size` bytes.
     * `space` has `memory` bytes. */
    bool (*undo)(slice in, uint8_t *out, size_t size, void *space);
    /* The same, where `in` and its slack are the end of `out`; or NULL. What is left of `in` when
     * the output catches up moves to `spill`, whose `failed` tells of any lack of memory. */
    bool (*undo_in_place)(slice in, uint8_t *out, size_t size, void *space, buffer *spill);
} filter_row;

/* The most that a channel filter holds besides its input and its output, while it is undone. */
#define UNDO_MEMORY (321 * KIB)

const filter_row *kkz_filter_row(kkz_filter id);

/* NULL unless that version of the format has a filter with this id. */
const filter_row *kkz_known_filter(uint64_t id, uint32_t format);

static inline bool is_allowed(kkz_filter id, kkz_filter choice)
{
    return choice == KKZ_FILTER_AUTO || choice == id;
}

/* A set of filters has this bit for each. */
static inline uint32_t filter_bit(kkz_filter id)
{
    return id > KKZ_FILTER_NONE ? UINT32_C(1) << id : 0;
}

/* In the order in which they are applied. */
static inline kkz_filter text_filter_id(size_t index)
{
    static const kkz_filter order[TEXT_FILTERS] = {KKZ_FILTER_TAR, KKZ_FILTER_UTF16, KKZ_FILTER_HEX,
                                                   KKZ_FILTER_BASE64, KKZ_FILTER_FASTA};
    return order[index];
}

static inline const text_filter *text_filter_at(size_t index)
{
    return kkz_filter_row(text_filter_id(index))->text;
}

static inline uint32_t all_text_filters(void)
{
    uint32_t filters = 0;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        filters |= filter_bit(text_filter_id(i));
    return filters;
}

static inline size_t count_side_rows(const side_data *side)
{
    return ITEM_COUNT(side_row, side->lists[0]) + ITEM_COUNT(side_row, side->lists[1]);
}

#endif
