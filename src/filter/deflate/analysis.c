/* The shortest and the furthest copy tell two of the settings. The others are tried on the start of
 * the text, the likeliest first, and a trial ends as soon as it has lost. */
#include "filter/deflate/analysis.h"

enum {
    TRIED_TEXT = 48 << 10,    /* after the history: enough to fill the chains */
    TELLING_COPIES = 64,      /* the shortest of fewer says nothing */
    BYTES_PER_MISS = 1 << 14, /* settings that miss more seldom are right */
    /* kkz codes text in about four fifths of deflate's size, and gains less on what hardly shrinks.
     * More corrections than one in so many packed bytes would use that up. */
    TEXT_SHARE = 5,
    DENSE_SHARE = 16,
};

typedef struct {
    segment_worker *worker;
    found_segment *found;
    const uint8_t *packed;
    const uint8_t *text;
    size_t least; /* the best trial's bytes, times 2, plus 1 if it missed at all */
    bool settled;
} analyser;

static void rewind_to_start(const analyser *a, predictor_settings settings)
{
    const segment *const piece = &a->found->piece;
    deflate_reader *const reader = &a->worker->reader;
    reader->in = (slice){a->packed, (a->found->end_bit + 7) / 8};
    reader->bit = floor_log2(piece->lead);
    reader->text = NULL;
    reader->size = piece->history;
    reader->capacity = piece->text_size;
    kkz_model_start(&a->worker->model, kkz_start_writing_corrections(&a->found->corrections),
                    (slice){a->text, piece->text_size}, piece->history, settings);
}

/* False at the segment's end, or if memory ran out. */
static bool read_next(const analyser *a)
{
    return a->worker->reader.bit < a->found->end_bit &&
           kkz_read_deflate_block(&a->worker->reader, &a->worker->block) == READ_WHOLE;
}

static void try_settings(analyser *a, uint32_t effort, uint32_t hash)
{
    segment *const piece = &a->found->piece;
    block_model *const model = &a->worker->model;
    const buffer *const coded = &a->found->corrections;
    predictor_settings settings = piece->settings;
    if (a->settled)
        return;
    settings.effort = (uint8_t)effort;
    settings.hash = (uint8_t)hash;
    rewind_to_start(a, settings);
    const uint32_t end = piece->history + TRIED_TEXT;
    while (model->at < end && coded->size <= a->least / 2 && read_next(a))
        kkz_model_try(model, &a->worker->block, end, a->least / 2);
    const size_t cost = 2 * coded->size + (model->misses > 0);
    if (cost < a->least) {
        a->least = cost;
        a->settled = model->misses <= (model->at - piece->history) / BYTES_PER_MISS;
        piece->settings = settings;
    }
}

static void choose_settings(analyser *a)
{
    static const uint8_t rarer_efforts[] = {1, 5, 4, 3, 2, 7, 8};
    const found_segment *const found = a->found;
    predictor_settings *const best = &a->found->piece.settings;
    *best = (predictor_settings){0};
    if (found->copies == 0)
        return;
    while (found->copies >= TELLING_COPIES && best->shortest + 1 < SHORTESTS &&
           found->shortest >= shortest_of(best->shortest + 1U))
        best->shortest++;
    /* A short text may just have no copy from further. */
    while (
        best->reach + 1 < REACHES &&
        (found->furthest > reach_of(best->reach) + (best->reach > 0) ||
         (best->reach + 2 < REACHES && found->piece.text_size < 4 * reach_of(best->reach) + KIB)))
        best->reach++;
    const hash_kind likely = shortest_of(best->shortest) == 4 ? HASH_FOUR : HASH_USUAL;
    for (uint32_t turn = 0; turn < 2; turn++)
        for (uint32_t effort = 6; effort <= 9; effort += 3)
            try_settings(a, effort, turn == 0 ? likely : HASH_USUAL + HASH_FOUR - likely);
    for (size_t i = 0; i < COUNT_OF(rarer_efforts); i++)
        try_settings(a, rarer_efforts[i], best->hash);
    try_settings(a, best->effort, HASH_WIDE);
}

/* False if they come to more than `most` bytes. */
static bool write_corrections(const analyser *a, size_t most)
{
    found_segment *const found = a->found;
    bool last = false;
    rewind_to_start(a, found->piece.settings);
    while (found->corrections.size <= most && read_next(a)) {
        last = a->worker->reader.bit == found->end_bit;
        if (!kkz_model_block(&a->worker->model, &a->worker->block, &last))
            return false;
    }
    kkz_finish_corrections(&a->worker->model.coder);
    found->piece.corrections = (slice){found->corrections.data, found->corrections.size};
    return last && found->corrections.size <= most;
}

bool kkz_analyse_segment(segment_worker *worker, found_segment *found, const uint8_t *input,
                         const uint8_t *text, bool forced)
{
    segment *const piece = &found->piece;
    const size_t size = piece->packed_size;
    const size_t share = piece->text_size - piece->history >= 2 * size ? TEXT_SHARE : DENSE_SHARE;
    analyser a = {.worker = worker,
                  .found = found,
                  .packed = found->joined.data ? found->joined.data : input + found->start,
                  .text = text,
                  .least = SIZE_MAX};
    choose_settings(&a);
    piece->steps = (uint64_t)size * STEPS_PER_BYTE;
    found->kept = write_corrections(&a, forced ? size : size / share) &&
                  kkz_buffer_reserve(&worker->packed, size) &&
                  kkz_pack_segment(worker, piece, text, worker->packed.data) == KKZ_OK &&
                  memcmp(worker->packed.data, a.packed, size) == 0 &&
                  decoding_steps(piece) <= (uint64_t)size * STEPS_PER_BYTE;
    return !worker->packed.failed && !worker->block.tokens.failed && !found->corrections.failed;
}
