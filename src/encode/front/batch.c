#include "encode/front/batch.h"

#include "encode/front/deflate.h"

typedef struct {
    pool *threads;
    splitter *blocks;
    text_stage *text;
    copy_stage *copies;
    const uint8_t *window;
    /* These three belong to the turn of filtering. */
    slice input;
    size_t copies_max; /* that the block may have, once the filtered steps have been searched */
    turnstile filtering;
    turnstile hashing;
    turnstile searching;
    atomic_bool failed;
    anchored_step steps[BATCH_WORKERS_MAX];
} batch;

/* Returns the original bytes that it took, if any. */
static slice filter_step(batch *b, anchored_step *own)
{
    buffer *const window = &b->copies->window;
    if (b->copies_max + kkz_count_side_rows(&b->text->side) >= ROWS_ENOUGH ||
        atomic_load(&b->failed))
        return (slice){NULL, 0};
    const slice step = take_front(&b->input, b->blocks->sizes->step);
    b->copies_max += step.size / FAR_COPY_MIN + 2;
    own->first = window->size;
    if (!kkz_text_filter(b->text, step, true, window))
        atomic_store(&b->failed, true);
    own->end = window->size;
    return step;
}

static void take_step(void *user, size_t index, uint32_t worker)
{
    batch *const b = user;
    anchored_step *const own = &b->steps[worker];
    kkz_turn_wait(b->threads, &b->filtering, index);
    const group taken = plain_group(filter_step(b, own));
    kkz_turn_pass(b->threads, &b->filtering);

    kkz_turn_wait(b->threads, &b->hashing, index);
    if (taken.original.size > 0)
        kkz_splitter_add(b->blocks, &taken, false);
    kkz_turn_pass(b->threads, &b->hashing);

    const bool anchored =
        taken.original.size > 0 && kkz_far_anchor(&b->copies->far, b->window, own);

    kkz_turn_wait(b->threads, &b->searching, index);
    if (taken.original.size > 0 && (atomic_load(&b->failed) || !anchored ||
                                    !kkz_far_search_anchored(&b->copies->far, b->window, own)))
        atomic_store(&b->failed, true);
    kkz_turn_pass(b->threads, &b->searching);
}

bool kkz_add_batch(work_share part, splitter *blocks, text_stage *text, copy_stage *copies,
                   slice *input)
{
    batch b = {.threads = &part.work->threads,
               .blocks = blocks,
               .text = text,
               .copies = copies,
               .window = copies->window.data,
               .input = *input,
               .copies_max = ITEM_COUNT(piece, copies->far.copies)};
    for (size_t i = 0; i < BATCH_WORKERS_MAX; i++)
        b.steps[i].anchors.allocator = part.work->allocator;
    part.workers = min_u32(part.workers, BATCH_WORKERS_MAX);
    parallel_for(part, (input->size - 1) / blocks->sizes->step + 1, take_step, &b);
    for (size_t i = 0; i < BATCH_WORKERS_MAX; i++)
        kkz_buffer_free(&b.steps[i].anchors);
    *input = b.input;
    return !atomic_load(&b.failed);
}
