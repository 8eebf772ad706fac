/* The preface of a block's payload tells of its diffs, and of its reference if it is part of a
 * patch, and its unpacked sizes if it holds deflate. From format 3 it also lists the block's
 * filters, and has a checksum of its own, so that a later release's filter is never taken for
 * damage. */
#ifndef KKZ_CONTAINER_PREFACE_H
#define KKZ_CONTAINER_PREFACE_H

#include "container/tables.h"

enum {
    PREFACE_MAX = 127,
    OWN_PREFACE_MAX = 38 + FILTERS_END, /* that this release writes */
};

static inline bool holds_deflate(const block_header *header)
{
    return header->filters & filter_bit(KKZ_FILTER_DEFLATE);
}

bool kkz_unpacked_sizes_are_possible(const block_header *header);

/* Reads the preface from the unmasked start of a payload, if there is one. Sets the header's
 * filters and unpacked sizes, and what the tables tell of diffs and the reference. */
fault kkz_take_preface(block_tables *tables, block_header *header, byte_reader *payload);

/* Puts the preface before the payload, if there is anything to tell, and sets its size. */
void kkz_put_preface(const reference_id *reference, bool has_diffs, block_header *header,
                     buffer *payload);

/* The ranges of the prefix, which begin the tables of a patch. */
void kkz_put_prefix(const block_tables *tables, buffer *out);
void kkz_take_prefix(block_tables *tables, byte_reader *payload);

#endif
