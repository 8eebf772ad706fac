#include "filter/deflate/scanner.h"

#include "filter/deflate/wrappers.h"

enum {
    USUAL_TEXT = 1 << 20,  /* longer segments repeat less history, and leave threads idle */
    DOUBTED_MAX = 1 << 12, /* packed bytes */
    JOINED_PER_CREDIT = 4, /* bytes of a PNG that are copied in the time that one is inflated */
    GAIN_SHARE = 32,       /* what deflate shrank by less than one in this many is noise */
};

static void free_segment(found_segment *found)
{
    kkz_buffer_free(&found->corrections);
    kkz_buffer_free(&found->seams);
    kkz_buffer_free(&found->joined);
}

static void drop_segments(scanner *s)
{
    for (size_t i = 0; i < ITEM_COUNT(found_segment, s->segments); i++)
        free_segment(&ITEMS(found_segment, s->segments)[i]);
    s->segments.size = 0;
}

void kkz_scanner_free(scanner *s)
{
    drop_segments(s);
    kkz_buffer_free(&s->segments);
    kkz_buffer_free(&s->texts);
    kkz_buffer_free(&s->joined);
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
static bool is_chance(const scanner *s, const found_segment *found)
{
    const size_t size = (found->end_bit + 7) / 8;
    const slice rest = {s->reader.in.bytes + size, s->reader.in.size - size};
    return !s->limits.forced && size <= DOUBTED_MAX &&
           !kkz_is_zlib_trailer(rest, (slice){s->reader.text, found->piece.text_size});
}

/* Lists the segment's seams, moves past it, and keeps it if it is promising. */
static void take_segment(scanner *s, slice rest, found_segment *found, bool final)
{
    segment *const piece = &found->piece;
    const uint8_t *const packed = s->reader.in.bytes;
    const size_t end = found->end_bit / 8;
    s->bit = found->end_bit % 8;
    piece->packed_size = (uint32_t)end + (final && s->bit > 0 && packed[end] >> s->bit == 0);
    if (packed != rest.bytes)
        piece->seam_count =
            (uint32_t)kkz_list_seams(rest, &s->chunk_left, piece->packed_size, &found->seams);
    else if (s->chunk_left != NO_CHUNK)
        s->chunk_left =
            s->chunk_left < piece->packed_size ? NO_CHUNK : s->chunk_left - piece->packed_size;
    piece->seams = (slice){found->seams.data, found->seams.size};
    if (piece->packed_size >= PACKED_MIN || !final || piece->history > 0)
        move_to(s, found->start + packed_extent(piece));
    const bool promising = is_promising(s, piece);
    if (promising && piece->seam_count > 0 &&
        kkz_buffer_reserve(&found->joined, piece->packed_size + 1U))
        kkz_buffer_append(&found->joined, packed,
                          min_size(piece->packed_size + 1U, s->reader.in.size));
    s->segments.failed |= found->seams.failed || found->joined.failed;
    if (promising)
        kkz_buffer_append(&s->segments, found, sizeof *found);
    if (!promising || s->segments.failed)
        free_segment(found);
    s->texts.size += promising ? piece->text_size : 0;
}

static void read_segment(scanner *s, slice in, wrapper header, bool ended, size_t room)
{
    const buffer empty = {.allocator = s->segments.allocator};
    const slice rest = {in.bytes + header.end, in.size - header.end};
    const size_t history = s->inside ? s->history : 0;
    const uint32_t skipped = s->inside ? s->bit : 0;
    deflate_reader *const reader = &s->reader;
    bool ends;
    if (!s->inside)
        s->chunk_left = header.zlib && s->limits.joins && s->credit >= s->limits.packed_max
                            ? kkz_chunk_left(in, header.end, header.end - header.start)
                            : NO_CHUNK;
    reader->in = kkz_join_chunks(rest, s->chunk_left, s->limits.packed_max, &s->joined, &ends);
    reader->bit = skipped;
    reader->text = s->texts.data + s->texts.size;
    reader->size = history;
    reader->capacity = min_size(min_size(s->limits.text_max, room), s->credit);
    const uint32_t lead = reader->in.size ? reader->in.bytes[0] % (1U << skipped) : 0;
    found_segment found = {
        .piece = {.history = (uint32_t)history, .lead = (uint8_t)(lead | 1U << skipped)},
        .start = header.end,
        .text = s->texts.size,
        .shortest = UINT32_MAX,
        .seams = empty,
        .joined = empty,
        .corrections = empty};
    bool final = false;
    const bool whole = history < reader->capacity && !s->joined.failed &&
                       read_blocks(s, &found, ended && ends, &final);
    const size_t joined = reader->in.bytes != rest.bytes ? reader->in.size / JOINED_PER_CREDIT : 0;
    s->credit -= min_size(max_size(reader->size, reader->bit / 8) + joined, s->credit);
    s->inside = whole && !final;
    if (!whole || (header.zlib && final && is_chance(s, &found)))
        return;
    take_segment(s, rest, &found, final);
    s->history = s->inside ? min_size(found.piece.text_size, DEFLATE_HISTORY) : 0;
    memmove(s->texts.data + s->texts.size, reader->text + found.piece.text_size - s->history,
            s->history);
}

bool kkz_scan(scanner *s, slice in, size_t until, bool ended, size_t enough, size_t most)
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
    return !s->segments.failed && !s->joined.failed && !s->block.tokens.failed;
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

kkz_status kkz_analyse_batch(work_share part, scanner *s, slice in, segment_worker **workers)
{
    analysis a = {part.work, s, in.bytes, workers, false};
    found_segment *const found = ITEMS(found_segment, s->segments);
    const size_t count = ITEM_COUNT(found_segment, s->segments);
    size_t kept = 0;
    part.workers = min_u32(part.workers, ANALYSERS_MAX);
    parallel_for(part, count, analyse, &a);
    for (size_t i = 0; i < count; i++) {
        if (found[i].kept)
            found[kept++] = found[i];
        else
            free_segment(&found[i]);
    }
    s->segments.size = kept * sizeof *found;
    return atomic_load(&a.failed) ? KKZ_OUT_OF_MEMORY : share_status(part);
}
