/* A decoder's window: the texts of its blocks, each in a buffer of its own. It never moves, so no
 * text is held twice, and it may have holes where blocks were lost or not needed. */
#ifndef KKZ_FAR_WINDOW_H
#define KKZ_FAR_WINDOW_H

#include "base/memory.h"

typedef struct {
    uint64_t start; /* in the window */
    buffer bytes;
} block_text;

/* Starts as {.texts = {.allocator = a}}. */
typedef struct {
    buffer texts;    /* of block_text, in order */
    uint64_t memory; /* of the texts */
} text_window;

/* An empty buffer for a text of `size` bytes, and what it will take once it is reserved. The text
 * of a frame's `last` block has no others after it to make its rounding add up. */
buffer kkz_text_buffer(const kkz_allocator *allocator, uint64_t size, bool last);
uint64_t kkz_text_memory(uint64_t size);

/* Drops the texts that end after `position`. One of their buffers is left in `spare`, if that is
 * not NULL and is empty. */
void kkz_window_cut(text_window *window, uint64_t position, buffer *spare);

/* Takes over a text, best one that starts after all the others. False if memory ran out. */
bool kkz_window_add(text_window *window, block_text *text);
void kkz_window_free(text_window *window);

/* The text that holds `position`, or NULL. */
const block_text *kkz_window_find(const text_window *window, uint64_t position);

#endif
