/* Filters: reversible transforms that make some kind of data cheaper to code. All are reached
 * through this interface, and listed in filters.c.
 *
 * A text filter works before far copies are sought, so that they see through it. A region filter
 * works on the novel bytes that are left, so that it cannot hide one. */
#ifndef KKZ_FILTER_FILTER_H
#define KKZ_FILTER_FILTER_H

#include "base/memory.h"

enum {
    NOTE_LISTS = 2
};

/* What a text filter took out of a block: lists of uint32_t, which the tables hold for it. */
typedef struct {
    buffer lists[NOTE_LISTS];
    size_t rows;     /* as they count against a block's limit */
    size_t state[4]; /* the filter's own, from one call to the next; begins as zeros */
} filter_notes;

typedef struct {
    /* Judges the next `size` original bytes, and turns them into text in place. Returns its size.
     * It will lie at `start` in the block's text. */
    size_t (*apply)(filter_notes *notes, uint8_t *bytes, size_t size, size_t start);
    /* Before the notes are stored, and after they are read; false if they are impossible. */
    void (*pack)(filter_notes *notes);
    bool (*unpack)(filter_notes *notes, size_t text_size, size_t original_size);
    /* Takes some more of the text, from `*position` and before `end`, and leaves it as it is.
     * Returns the original bytes, which may lie in `space`, and sets their `size`. */
    const uint8_t *(*undo)(filter_notes *notes, const uint8_t *text, size_t *position, size_t end,
                           uint8_t *space, size_t *size);
} text_filter;

typedef struct {
    /* Whether these bytes look as if they would gain. */
    bool (*judge)(const uint8_t *bytes, size_t size);
    /* Both work in place on any bytes. `position` is that of the first in its window. */
    void (*apply)(uint8_t *bytes, size_t size, uint64_t position);
    void (*undo)(uint8_t *bytes, size_t size, uint64_t position);
} region_filter;

typedef struct {
    const char *name;
    size_t memory;           /* the space that undoing it needs */
    const text_filter *text; /* one of these two is set */
    const region_filter *region;
} filter;

typedef enum {
    FILTER_FASTA,
    FILTER_X86,
    FILTERS
} filter_id;

/* The one that a block's notes belong to. */
#define TEXT_FILTER FILTER_FASTA

const filter *kkz_filter_row(filter_id id);

static inline filter_notes empty_notes(const kkz_allocator *allocator)
{
    return (filter_notes){.lists = {{.allocator = allocator}, {.allocator = allocator}}};
}

static inline bool notes_failed(const filter_notes *notes)
{
    return notes->lists[0].failed || notes->lists[1].failed;
}

static inline void free_notes(filter_notes *notes)
{
    for (size_t i = 0; i < NOTE_LISTS; i++)
        kkz_buffer_free(&notes->lists[i]);
}

#endif
