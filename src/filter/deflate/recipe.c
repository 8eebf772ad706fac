#include "filter/deflate/recipe.h"

#include "base/bits.h"
#include "filter/deflate/segment.h"

enum {
    SETTINGS = EFFORTS * HASH_KINDS * SHORTESTS,
    CONTINUED = 0x80, /* among the settings: the row has a history and a lead */
    SEAMED = 0x80,    /* beside the reach: the row has seams */
    BATCH = 512,      /* segments that the threads share at a time */
};

/* ---- Writing ---- */

void kkz_add_row(layer_writer *writer, size_t offset, const segment *piece)
{
    const predictor_settings how = piece->settings;
    const bool continued = piece->history > 0 || piece->lead > 1;
    const uint8_t settings[] = {
        (uint8_t)(how.effort + EFFORTS * (how.hash + HASH_KINDS * how.shortest) +
                  (continued ? CONTINUED : 0)),
        (uint8_t)(how.reach + (piece->seam_count ? SEAMED : 0)), piece->lead};
    buffer *const rows = &writer->rows;
    kkz_buffer_append_varint(rows, piece->text_size);
    kkz_buffer_append_varint(rows, piece->packed_size);
    kkz_buffer_append_varint(rows, writer->size + offset - writer->end);
    kkz_buffer_append(rows, settings, 2U + continued);
    if (continued)
        kkz_buffer_append_varint(rows, piece->history);
    kkz_buffer_append_varint(rows, piece->corrections.size);
    kkz_buffer_append(rows, piece->corrections.bytes, piece->corrections.size);
    if (piece->seam_count > 0) {
        kkz_buffer_append_varint(rows, piece->seam_count);
        kkz_buffer_append(rows, piece->seams.bytes, piece->seams.size);
    }
    writer->steps += piece->steps;
    writer->end = writer->size + offset + piece->text_size;
}

unpacked_sizes kkz_finish_recipe(layer_writer layers[LAYERS], buffer *recipe)
{
    const bool nested = layers[INNER_LAYER].rows.size > 0;
    const unpacked_sizes sizes = {(uint32_t)layers[INNER_LAYER].size,
                                  nested ? (uint32_t)layers[OUTER_LAYER].size : 0, 0};
    if (nested)
        kkz_buffer_append_varint(recipe, layers[INNER_LAYER].rows.size);
    for (size_t i = LAYERS; i-- > 0;) {
        kkz_buffer_append(recipe, layers[i].rows.data, layers[i].rows.size);
        recipe->failed |= layers[i].rows.failed;
        kkz_buffer_free(&layers[i].rows);
        layers[i].steps = layers[i].size = layers[i].end = 0;
    }
    return recipe->size ? (unpacked_sizes){sizes.size, sizes.middle, (uint32_t)recipe->size}
                        : (unpacked_sizes){0};
}

/* ---- Reading ---- */

typedef struct {
    segment piece;
    const uint8_t *text;
    uint8_t *packed;
    kkz_status status;
} packing_job;

typedef struct {
    work_share part;
    uint32_t format;
    segment_worker *workers[PACKERS_MAX];
    byte_reader unpacked;
    uint8_t *out;
    size_t room;
    packing_job jobs[BATCH];
} repacker;

uint64_t kkz_repack_memory(unpacked_sizes sizes, uint32_t workers)
{
    return sizes.middle + min_u32(workers, PACKERS_MAX) *
                              (segment_worker_memory(max_u32(sizes.size, sizes.middle)) + MIB / 2);
}

static void take_seams(byte_reader *rows, segment *piece)
{
    piece->seam_count = (uint32_t)take_size(rows, rows->left / SEAM_SIZE);
    piece->seams = (slice){rows->next, rows->left};
    for (size_t i = 0; i < piece->seam_count; i++) {
        take_size(rows, INT32_MAX);
        take_bytes(rows, SEAM_SIZE);
    }
    piece->seams.size -= rows->left;
}

/* Returns the gap before the segment. */
static size_t take_row(byte_reader *rows, segment *piece, uint32_t format)
{
    *piece = (segment){.text_size = (uint32_t)take_size(rows, SEGMENT_TEXT_MAX), .lead = 1};
    piece->packed_size = (uint32_t)take_size(rows, INT32_MAX);
    const size_t gap = take_size(rows, INT32_MAX);
    const uint8_t first = take_byte(rows);
    const uint8_t second = take_byte(rows);
    const bool seamed = format > 2 && second & SEAMED;
    const uint32_t settings = first % (uint32_t)CONTINUED;
    piece->settings = (predictor_settings){
        (uint8_t)(settings % EFFORTS), (uint8_t)(settings / EFFORTS % HASH_KINDS),
        (uint8_t)(settings / EFFORTS / HASH_KINDS), (uint8_t)(second - (seamed ? SEAMED : 0))};
    if (first & CONTINUED) {
        piece->lead = take_byte(rows);
        piece->history = (uint32_t)take_size(rows, min_u32(piece->text_size, DEFLATE_HISTORY));
    }
    piece->corrections.size = take_size(rows, rows->left);
    piece->corrections.bytes = take_bytes(rows, piece->corrections.size);
    if (seamed)
        take_seams(rows, piece);
    rows->failed |= settings >= SETTINGS || piece->settings.reach >= REACHES || piece->lead == 0;
    return gap;
}

/* NULL if it does not fit. */
static uint8_t *claim(repacker *r, size_t size)
{
    if (size > r->room)
        return NULL;
    r->room -= size;
    r->out += size;
    return r->out - size;
}

static bool copy_unchanged(repacker *r, size_t size)
{
    const uint8_t *const from = take_bytes(&r->unpacked, size);
    uint8_t *const to = claim(r, size);
    return from && to && memcpy(to, from, size);
}

static bool plan_job(repacker *r, byte_reader *rows, packing_job *job)
{
    const size_t gap = take_row(rows, &job->piece, r->format);
    if (rows->failed || !copy_unchanged(r, gap))
        return false;
    job->text = take_bytes(&r->unpacked, job->piece.text_size);
    job->packed = claim(r, packed_extent(&job->piece));
    return job->text && job->packed;
}

static void pack(void *user, size_t index, uint32_t worker)
{
    repacker *const r = user;
    context *const work = r->part.work;
    packing_job *const job = &r->jobs[index];
    job->piece.steps = steps_left(work);
    if (is_stopped(work) || !kkz_need_segment_worker(&r->workers[worker], work->allocator)) {
        job->status = is_stopped(work) ? KKZ_CANCELLED : KKZ_OUT_OF_MEMORY;
        return;
    }
    segment *const piece = &job->piece;
    job->status = kkz_pack_segment(r->workers[worker], piece, job->text,
                                   job->packed + (packed_extent(piece) - piece->packed_size));
    if (job->status == KKZ_OK &&
        !kkz_put_seams(piece->seams, piece->seam_count, job->packed, piece->packed_size))
        job->status = KKZ_CORRUPT;
    if (!spend_steps(work, job->piece.steps))
        job->status = KKZ_OUTPUT_LIMIT;
}

static kkz_status pack_layer(repacker *r, byte_reader rows, slice unpacked, uint8_t *out,
                             size_t size)
{
    r->unpacked = (byte_reader){unpacked.bytes, unpacked.size, false};
    r->out = out;
    r->room = size;
    while (rows.left > 0) {
        size_t count = 0;
        while (rows.left > 0 && count < BATCH)
            if (!plan_job(r, &rows, &r->jobs[count++]))
                return KKZ_CORRUPT;
        parallel_for(r->part, count, pack, r);
        for (size_t i = 0; i < count; i++)
            if (r->jobs[i].status != KKZ_OK)
                return r->jobs[i].status;
    }
    return copy_unchanged(r, r->unpacked.left) && r->room == 0 ? KKZ_OK : KKZ_CORRUPT;
}

kkz_status kkz_repack(work_share part, uint32_t format, unpacked_sizes sizes, const uint8_t *recipe,
                      const uint8_t *unpacked, uint8_t *original, size_t original_size)
{
    repacker r = {.part = part, .format = format};
    buffer middle = {.allocator = part.work->scratch};
    byte_reader rows = {recipe, sizes.recipe, false};
    slice text = {unpacked, sizes.size};
    kkz_status status = KKZ_OK;
    r.part.workers = min_u32(part.workers, PACKERS_MAX);
    if (sizes.middle > 0) {
        const size_t size = take_size(&rows, rows.left);
        const byte_reader inner = {take_bytes(&rows, size), size, false};
        status = rows.failed ? KKZ_CORRUPT
                 : kkz_buffer_reserve(&middle, sizes.middle)
                     ? pack_layer(&r, inner, text, middle.data, sizes.middle)
                     : KKZ_OUT_OF_MEMORY;
        text = (slice){middle.data, sizes.middle};
    }
    if (status == KKZ_OK)
        status = pack_layer(&r, rows, text, original, original_size);
    for (size_t i = 0; i < PACKERS_MAX; i++)
        kkz_free_segment_worker(r.workers[i]);
    kkz_buffer_free(&middle);
    return status;
}
