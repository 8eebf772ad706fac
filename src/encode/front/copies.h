/* The fourth stage. It holds the window, after any reference, and finds the far copies in each step
 * of text that is added to it. What they do not cover is the block's novel bytes. */
#ifndef KKZ_ENCODE_FRONT_COPIES_H
#define KKZ_ENCODE_FRONT_COPIES_H

#include "encode/schedule/sizes.h"
#include "match/align.h"
#include "match/excerpts.h"
#include "match/finder.h"
#include "match/lines.h"

/* Begins as zeros but for the first two fields and the window's allocator. */
typedef struct {
    context *work;
    const encoder_sizes *sizes;
    buffer window; /* the reference's text or an excerpt of it, and then the window's */
    reference_id reference;
    excerpts *large; /* NULL unless the reference is taken in those */
    seed_index seeds;
    line_index lines; /* if the reference is mostly text */
    far_finder far;
    size_t program_end; /* in the window: the last program that was seen may go on to here */
} copy_stage;

/* Reads the reference into the window, which has room for all that its sizes allow. Failures go to
 * the context. */
void kkz_copies_load_reference(copy_stage *s);

/* Puts the excerpt for this input in the place of the window, which the next block must start. */
void kkz_copies_load_excerpt(copy_stage *s, slice input);

/* The end of a frame frees all but the reference, which serves the next frame too. */
bool kkz_copies_start_frame(copy_stage *s);
void kkz_copies_end_frame(copy_stage *s);

void kkz_copies_start_block(copy_stage *s, bool new_window);

/* Searches the window from `first` on. False if memory ran out. */
bool kkz_copies_search(copy_stage *s, size_t first);

static inline slice current_text(const copy_stage *s)
{
    const size_t size = s->window.size - s->far.history;
    return (slice){size ? s->window.data + s->far.history : NULL, size};
}

static inline size_t novel_size(const copy_stage *s)
{
    return current_text(s).size - s->far.copied;
}

/* Which far copies a block gets. All but the first are for patches. */
typedef enum {
    COPIES_USUAL,
    COPIES_OF_RECORDS,
    COPIES_OF_LINES,
    COPIES_LONG, /* and exact, so that the parser has nearly all the block_plan */
} copy_style;

/* Gives the block its far copies and their diffs, and returns the count of its novel bytes. It has
 * its side data already, which limits the room for those. */
size_t kkz_copies_give(const copy_stage *s, copy_style style, text_block *block);

/* Copies the block's prefix and novel bytes out of the window, so that a worker can compress them
 * while the window moves on. */
void kkz_copies_gather(const copy_stage *s, text_block *block);

/* Puts other bytes, and no more, in the place of the block's text, and forgets its copies. The next
 * block must then start a window. */
void kkz_copies_replace_text(copy_stage *s, slice text);

#endif
