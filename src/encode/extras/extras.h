/* Stands between the frames and the caller's `write`, and adds the skippable frames of a series:
 * its opening, the table of a tar's members, and parity. Failures go to the context. */
#ifndef KKZ_ENCODE_EXTRAS_EXTRAS_H
#define KKZ_ENCODE_EXTRAS_EXTRAS_H

#include "container/members/table.h"
#include "encode/extras/parity.h"

typedef struct {
    bool seekable;
    parity_plan parity; /* its percent is 0 for none */
    uint64_t
        frame_input; /* parity can only lie between frames, so none takes more input than this */
    uint64_t frame_bound; /* and comes to more bytes than this */
} extras_plan;

static inline bool has_extras(const extras_plan *plan)
{
    return plan->seekable || plan->parity.percent > 0;
}

/* The most input of a frame, where there is parity. */
uint64_t kkz_frame_input(uint64_t window);
extras_plan kkz_plan_extras(const kkz_options *options, uint64_t frame_input, uint64_t frame_bound);

/* For `size` bytes of input, whose frames come to at most `frames` bytes. */
uint64_t kkz_extras_memory(const extras_plan *plan, const kkz_allocator *allocator, uint64_t size,
                           uint64_t frames);
uint64_t kkz_bound_with_extras(const extras_plan *plan, uint64_t size, uint64_t frames);

/* Begins as zeros. */
typedef struct {
    context *work;
    const extras_plan *plan;
    kkz_write_fn write;
    void *user;
    bool open;
    uint8_t anchor[ANCHOR_SIZE]; /* the last bytes written */
    uint64_t received;
    bool tabling; /* the input is a tar so far, and its table is yet to be written */
    tar_scanner scanner;
    table_writer table;
    parity_writer parity;
} extras;

/* Drops any stream in progress, and begins another. It must be freed even if this fails. */
void kkz_extras_start(extras *x, context *work, const extras_plan *plan, kkz_write_fn write,
                      void *user);
void kkz_extras_free(extras *x);

void kkz_extras_see_input(extras *x, slice input);

/* A kkz_write_fn for the frames. */
int kkz_extras_write(void *user, const void *data, size_t size);

/* Writes a skippable frame between two others. */
void kkz_extras_add(extras *x, uint32_t kind, slice body);

/* After a frame that another must follow; and after one that leaves the archive whole. */
void kkz_extras_go_on(extras *x);
void kkz_extras_close(extras *x);

#endif
