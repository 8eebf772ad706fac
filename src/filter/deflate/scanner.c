#include "filter/deflate/scanner.h"

#include "filter/deflate/wrappers.h"

enum {
    USUAL_TEXT = 1 << 20,  /* longer segments repeat less history, and leave threads idle */
    DOUBTED_MAX = 1 << 12, /* packed bytes */
    GAIN_SHARE = 32,       /* what deflate shrank by less than one in this many is noise */
};

static void drop_segments(scanner *s)
{
    for (size_t i = 0; i < ITEM_COUNT(found_segment, s->segments); i++)
        kkz_buffer_free(&ITEMS(found_segment, s->segments)[i].corrections);
    s->segments.size = 0;
}

void kkz_scanner_free(scanner *s)
{
    drop_segments(s);
    kkz_buffer_free(&s->segments);
    kkz_buffer_free(&s->texts);
    kkz_buffer_free(&s->block.tokens);
}

static void move_to(scanner *s, size_t at)
{
    s->credit =
        (size_t)min_u64(s->credit + (uint64_t)(at - s->at) * s->limits.credit_per_byte, CREDIT_MAX);
    s->at = at;
}

static void note_copies(found_segment *found, const buffer *tokens)
{
    for (size_t i = 0; i < ITEM_COUNT(deflate_token, *tokens); i++) {
        const deflate_token token = ITEMS(deflate_token, *tokens)[i];
        found->copies += token.distance != 0;
        found->shortest = min_u32(found->shortest, token.distance ? token.length : UINT32_MAX);
        found->furthest = max_u32(found->furthest, token.distance);
    }
}

/* Reads whole blocks until there are enough, or the next is past a limit. False if there is none,
 * or if the stream turns out damaged or cut. */
static bool read_blocks(scanner *s, found_segment *found, bool input_ends, bool *final)
{
    deflate_reader *const reader = &s->reader;
    const size_t usual = min_size(s->limits.text_max / 4, USUAL_TEXT);
    do {
        const read_result result = kkz_read_deflate_block(reader, &s->block);
        if (result != READ_WHOLE)
            return found->end_bit > 0 &&
                   (result == READ_FULL || (result == READ_CUT && !input_ends));
        note_copies(found, &s->block.tokens);
        found->end_bit = reader->bit;
        found->piece.text_size = (uint32_t)reader->size;
        *final = s->block.final;
    } while (!*final && reader->size - found->piece.history < usual);
    return true;
}

static bool is_promising(const scanner *s, const segment *piece)
{
    const size_t size = piece->packed_size;
    return size >= PACKED_MIN && piece->text_size > piece->history &&
           piece->text_size / UNPACKED_GROWTH_MAX < size &&
           (s->limits.forced || piece->text_size - piece->history >= size + size / GAIN_SHARE);
}

/* zlib's header is so short that other data has it, now and then before bits that inflate. */
static bool is_chance(const scanner *s, const found_segment *found, stream in)
{
    const size_t size = (found->end_bit + 7) / 8;
    const stream rest = {in.bytes + found->start + size, in.size - found->start - size};
    return !s->limits.forced && size <= DOUBTED_MAX &&
           !kkz_is_zlib_trailer(rest, (stream){s->reader.text, found->piece.text_size});
}

static void read_segment(scanner *s, stream in, wrapper header, bool ended, size_t room)
{
    const size_t start = header.end;
    const size_t history = s->inside ? s->history : 0;
    const uint32_t skipped = s->inside ? s->bit : 0;
    const size_t left = in.size - start;
    deflate_reader *const reader = &s->reader;
    reader->in = (stream){in.bytes + start, min_size(left, s->limits.packed_max)};
    reader->bit = skipped;
    reader->text = s->texts.data + s->texts.size;
    reader->size = history;
    reader->capacity = min_size(min_size(s->limits.text_max, room), s->credit);
    found_segment found = {
        .piece = {.history = (uint32_t)history,
                  .lead =
                      (uint8_t)((left ? in.bytes[start] % (1U << skipped) : 0) | 1U << skipped)},
        .start = start,
        .text = s->texts.size,
        .shortest = UINT32_MAX,
        .corrections = {.allocator = s->segments.allocator}};
    bool final = false;
    const bool whole = history < reader->capacity &&
                       read_blocks(s, &found, ended && reader->in.size == left, &final);
    s->credit -= min_size(max_size(reader->size, reader->bit / 8), s->credit);
    s->inside = whole && !final;
    if (!whole || (header.zlib && final && is_chance(s, &found, in)))
        return;
    segment *const piece = &found.piece;
    const size_t end = start + found.end_bit / 8;
    s->bit = found.end_bit % 8;
    piece->packed_size =
        (uint32_t)(end - start) + (final && s->bit > 0 && in.bytes[end] >> s->bit == 0);
    if (piece->packed_size >= PACKED_MIN || !final || history > 0)
        move_to(s, start + piece->packed_size);
    if (is_promising(s, piece)) {
        kkz_buffer_append(&s->segments, &found, sizeof found);
        s->texts.size += piece->text_size;
    }
    s->history = s->inside ? min_size(piece->text_size, DEFLATE_HISTORY) : 0;
    memmove(s->texts.data + s->texts.size, reader->text + piece->text_size - s->history,
            s->history);
}

bool kkz_scan(scanner *s, stream in, size_t until, bool ended, size_t enough, size_t most)
{
    drop_segments(s);
    if (s->inside)
        memmove(s->texts.data, s->texts.data + s->texts.size, s->history);
    s->texts.size = 0;
    while (s->at < until && s->texts.size < enough && !s->segments.failed &&
           ITEM_COUNT(found_segment, s->segments) < SCANNED_SEGMENTS_MAX) {
        wrapper header = {s->at, s->at, false};
        if (!s->inside) {
            header = kkz_find_wrapper(in, s->at, until, s->limits.packed_max);
            move_to(s, min_size(header.start + 1, until));
            if (header.start == until)
                break;
        }
        if (!kkz_buffer_reserve(&s->texts, (uint64_t)most + DEFLATE_HISTORY))
            return false;
        read_segment(s, in, header, ended, most - s->texts.size);
    }
    return !s->segments.failed && !s->block.tokens.failed;
}

typedef struct {
    context *work;
    const scanner *batch;
    const uint8_t *input;
    segment_worker **workers;
    atomic_bool failed;
} analysis;

static void analyse(void *user, size_t index, uint32_t worker)
{
    analysis *const a = user;
    found_segment *const found = &ITEMS(found_segment, a->batch->segments)[index];
    if (!is_stopped(a->work) &&
        (!kkz_need_segment_worker(&a->workers[worker], a->work->allocator) ||
         !kkz_analyse_segment(a->workers[worker], found, a->input,
                              a->batch->texts.data + found->text, a->batch->limits.forced)))
        atomic_store(&a->failed, true);
}

kkz_status kkz_analyse_batch(stage part, scanner *s, stream in, segment_worker **workers)
{
    analysis a = {part.work, s, in.bytes, workers, false};
    found_segment *const found = ITEMS(found_segment, s->segments);
    const size_t count = ITEM_COUNT(found_segment, s->segments);
    size_t kept = 0;
    part.workers = min_u32(part.workers, ANALYSERS_MAX);
    stage_for(part, count, analyse, &a);
    for (size_t i = 0; i < count; i++) {
        if (found[i].kept)
            found[kept++] = found[i];
        else
            kkz_buffer_free(&found[i].corrections);
    }
    s->segments.size = kept * sizeof *found;
    return atomic_load(&a.failed) ? KKZ_OUT_OF_MEMORY : stage_status(part);
}
