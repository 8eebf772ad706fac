/* The preface of a block's tables tells of its diffs, and of its reference if it is part of a
 * patch, or its unpacked sizes if it holds deflate. */
#ifndef KKZ_CONTAINER_PREFACE_H
#define KKZ_CONTAINER_PREFACE_H

#include "container/tables.h"

enum {
    PREFACE_HEAD_MAX = 24, /* all but the prefix's ranges */
};

static inline bool holds_deflate(const block_header *header)
{
    return header->filters & filter_bit(KKZ_FILTER_DEFLATE);
}

bool kkz_unpacked_sizes_are_possible(const block_header *header);

/* From the unmasked start of a payload with tables, which no checksum has covered yet. Sets the
 * header's unpacked sizes, if they are possible, and returns whether the block is part of a patch.
 */
bool kkz_peek_at_preface(stream start, block_header *header);

/* Writes nothing if there is nothing to tell. */
void kkz_put_preface(const block_tables *tables, const block_header *header, buffer *out);

/* Fails the reader if it is impossible. False if memory ran out. */
bool kkz_take_preface(block_tables *tables, block_header *header, byte_reader *payload);

#endif
