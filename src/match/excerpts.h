/* A reference that is too large to hold. A thin index of its anchors tells which of its pages the
 * next window's input is like, and only those are loaded, joined, as an excerpt. The search takes
 * that for the reference, and its copies are then moved to their true places. */
#ifndef KKZ_MATCH_EXCERPTS_H
#define KKZ_MATCH_EXCERPTS_H

#include "base/spool.h"
#include "far/piece.h"
#include "far/reference.h"
#include "match/anchors.h"

/* Begins as zeros. Failures go to the context. */
typedef struct {
    reference_reader reader;
    spool copy; /* of a reference that may not stay */
    anchor_index picker;
    buffer picked;  /* of anchor */
    buffer portion; /* of text */
    buffer slots;   /* of uint64_t: 32 bits of an anchor's hash, and 1 plus its page */
    uint32_t slot_log;
    uint32_t thinning_log;
    uint32_t page_log;
    buffer checks;     /* of uint32_t, one for each page: the reference might change */
    buffer ranks;      /* a byte for each page; the lowest are wanted most */
    buffer loaded;     /* of uint32_t: the excerpt's pages, in order */
    uint64_t size;     /* of the excerpt */
    uint64_t follower; /* where in the reference the last copy ended */
} excerpts;

uint64_t kkz_excerpts_memory(uint64_t reference_size);

/* Makes the context's reference a copy of it, in memory if it has at most `room` bytes. */
void kkz_excerpts_keep(excerpts *x, context *work, uint64_t room);

/* Reads the reference to find its id, and indexes it. */
void kkz_excerpts_open(excerpts *x, context *work, bool unwrapped);
void kkz_excerpts_free(excerpts *x);

/* Makes `text` the excerpt for this input, of at most `most` bytes, which it has room for. */
void kkz_excerpts_load(excerpts *x, slice input, size_t most, buffer *text);

/* The copies are those of a block at `history`, after the excerpt. The first function cuts them
 * where the excerpt's pages were not neighbours; the second then gives them their true keys. */
void kkz_excerpts_cut(const excerpts *x, size_t history, buffer *copies);
void kkz_excerpts_place(excerpts *x, size_t history, buffer *copies);

/* Appends part of the reference's text, from the excerpt `text` where that has it. */
void kkz_excerpts_read(excerpts *x, const uint8_t *text, reference_range range, buffer *out);

#endif
