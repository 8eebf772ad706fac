/* The streaming decoder. It gathers one part of the archive at a time, and never allocates for much
 * more of a payload than has arrived. The trailer is not parsed: the decoder builds the one that
 * the blocks call for, and compares. */
#include "decode/stream/decoder.h"

#include "decode/cursor/cursor.h"

#define PAYLOAD_STEP (4 * MIB)
#define PAYLOAD_GROWTH 8
#define THREADED_PAYLOAD (512 * KIB)
/* Reading the limits of the control groups takes as long as decoding 200 KB. A call that decodes a
 * buffer does without up to this bound, which is several times what it then really takes. */
#define BUFFER_WORK_MEMORY (96 * MIB)

struct kkz_decoder {
    context work;
    read_queue queue;
    kkz_write_fn write;
    void *user;
    cursor at;
    uint64_t position; /* in the archive */
    uint64_t zeros;    /* just before it, after a frame */
    uint64_t gathered; /* of the next part */
    uint8_t header[BLOCK_HEADER_MAX];
    buffer payload;
    uint64_t history; /* that the next block has, unless it starts a window */
    hasher *body;     /* of a skippable frame that is checked */
    bool in_series;
    bool ignores; /* the rest of the input */
    uint64_t produced;
    bool finished;
};

/* Where the part that is being gathered, or its block, begins. */
static uint64_t part_start(const kkz_decoder *d)
{
    return d->position - d->gathered - (d->at.part == AT_PAYLOAD ? header_size(&d->at.block) : 0);
}

static void refuse(kkz_decoder *d, fault found)
{
    kkz_read_queue_report(&d->queue, found, kkz_part_name(d->at.part), part_start(d));
}

static void pass_part(kkz_decoder *d)
{
    if (d->work.status == KKZ_OK)
        refuse(d, kkz_cursor_pass(&d->at, d->header));
    d->gathered = 0;
    d->ignores = d->at.part == AT_FRAME_HEADER && d->work.options.decoding & KKZ_ONE_ARCHIVE &&
                 !d->in_series && d->work.status == KKZ_OK;
}

static bool has_part(const kkz_decoder *d)
{
    return d->gathered == kkz_cursor_size(&d->at);
}

/* Counts the bytes that belong to the next part, and copies them unless `to` is NULL. */
static size_t gather(kkz_decoder *d, uint8_t *to, const uint8_t *data, size_t size)
{
    const size_t count = (size_t)min_u64(kkz_cursor_size(&d->at) - d->gathered, size);
    if (to)
        memcpy(to + d->gathered, data, count);
    d->gathered += count;
    d->position += count;
    return count;
}

static void refuse_foreign(kkz_decoder *d)
{
    const uint64_t start = d->position - d->gathered;
    if (start > 0 && !d->in_series && d->work.options.decoding & KKZ_IGNORE_TRAILING) {
        d->position = start;
        d->ignores = true;
    } else {
        kkz_read_queue_report(&d->queue, start > 0 ? NO_FRAME : (fault){KKZ_FOREIGN, NULL, 0},
                              "bytes", start);
    }
}

static bool checks_body(const kkz_decoder *d)
{
    return is_hashed(d->at.frame.skipped_kind) && d->work.options.decoding & KKZ_CHECK_EXTRAS;
}

static void start_frame(kkz_decoder *d)
{
    const frame_header *const header = &d->at.frame;
    d->queue.window_limit = header->size;
    d->history = 0;
    if (header->kind != FRAME_SKIPPED)
        return;
    kkz_read_queue_report(&d->queue, kkz_follow_series(&d->in_series, header->skipped_kind),
                          "frame", d->position - FRAME_HEADER_SIZE);
    if (!is_extra(header->skipped_kind))
        give_notice(&d->work, KKZ_NOTICE_UNKNOWN_FRAME, d->position, header->size);
    if (checks_body(d) && !d->body && !(d->body = kkz_hasher_create()))
        refuse(d, (fault){KKZ_OUT_OF_MEMORY, NULL, 0});
    else if (checks_body(d))
        kkz_hasher_start(d->body, 0);
}

static void end_zeros(kkz_decoder *d)
{
    give_notice(&d->work, KKZ_NOTICE_ZEROS, d->position - d->zeros, d->zeros);
    d->zeros = 0;
}

static size_t take_frame_header(kkz_decoder *d, const uint8_t *data, size_t size)
{
    size_t padding = 0;
    while (d->position > 0 && d->gathered == 0 && padding < size && data[padding] == 0)
        padding++;
    d->position += padding;
    d->zeros += padding;
    if (padding < size)
        end_zeros(d);
    const size_t count = gather(d, d->header, data + padding, size - padding);
    if (memcmp(d->header, KKZ_MAGIC, min_size((size_t)d->gathered, MAGIC_SIZE)) != 0) {
        refuse_foreign(d);
    } else if (has_part(d)) {
        pass_part(d);
        if (d->work.status == KKZ_OK)
            start_frame(d);
    }
    return padding + count;
}

static size_t take_block_header(kkz_decoder *d, const uint8_t *data, size_t size)
{
    const size_t count = gather(d, d->header, data, size);
    if (!has_part(d))
        return count;
    pass_part(d);
    if (d->at.block.history != 0 && d->at.block.history != d->history)
        refuse(d, OUT_OF_PLACE);
    return count;
}

static void submit_block(kkz_decoder *d, buffer payload)
{
    block_reader block = {
        .header = d->at.block, .archive_offset = part_start(d), .payload = payload};
    refuse(d, kkz_open_block(&block, d->work.allocator));
    refuse(d, check_window(&block.header, d->queue.window_limit));
    d->history = block.header.history + block.tables.text_size;
    d->produced += block.header.original_size;
    if (d->produced > d->work.options.output_limit)
        refuse(d, (fault){KKZ_OUTPUT_LIMIT, NULL, 0});
    if (d->work.status == KKZ_OK)
        kkz_read_queue_add(&d->queue, &block);
    else
        kkz_block_reader_free(&block);
    pass_part(d);
}

/* The start of a payload is let in whatever the limit, so that a lie is told from a true need. */
static bool grow_payload(kkz_decoder *d, size_t size)
{
    buffer *const payload = &d->payload;
    const size_t wanted = d->at.block.payload_size;
    if (size > MIB && d->gathered <= MIB &&
        kkz_read_queue_expect(&d->queue, &d->at.block) != KKZ_OK)
        return false;
    if (size + BITS_SLACK <= payload->capacity)
        return true;
    size_t capacity = wanted;
    while (capacity / PAYLOAD_GROWTH >= max_size(size, PAYLOAD_STEP))
        capacity /= PAYLOAD_GROWTH;
    if (!kkz_buffer_reserve(payload, (uint64_t)capacity + BITS_SLACK))
        refuse(d, (fault){KKZ_OUT_OF_MEMORY, NULL, 0});
    return d->work.status == KKZ_OK;
}

static size_t take_payload(kkz_decoder *d, const uint8_t *data, size_t size)
{
    const size_t wanted = d->at.block.payload_size;
    if (d->queue.direct && d->gathered == 0 && d->at.block.mask == 0 &&
        size >= wanted + BITS_SLACK) {
        gather(d, NULL, data, size);
        submit_block(d, (buffer){(uint8_t *)data, wanted, wanted, kkz_borrowed(), false});
        return wanted;
    }
    if (!grow_payload(d, d->payload.size + min_size(wanted - d->payload.size, size)))
        return 0;
    const size_t count = gather(d, d->payload.data, data, size);
    d->payload.size += count;
    if (d->gathered >= THREADED_PAYLOAD && d->gathered - count < THREADED_PAYLOAD)
        kkz_read_queue_prepare(&d->queue, &d->at.block);
    if (has_part(d))
        submit_block(d, buffer_take(&d->payload));
    return count;
}

/* An extra's body ends with the hash of the rest, which is gathered as a header is. */
static size_t take_skipped(kkz_decoder *d, const uint8_t *data, size_t size)
{
    const uint64_t hashed = d->at.frame.size - BODY_HASH_SIZE;
    const uint64_t before = d->gathered;
    const bool in_hash = checks_body(d) && before >= hashed;
    const size_t count = gather(
        d, NULL, data, checks_body(d) && !in_hash ? (size_t)min_u64(size, hashed - before) : size);
    if (in_hash)
        memcpy(d->header + (before - hashed), data, count);
    else if (checks_body(d))
        kkz_hasher_add(d->body, data, count);
    if (has_part(d) && in_hash && load64(d->header) != kkz_hasher_result(d->body))
        kkz_read_queue_report(&d->queue, damage("does not match that frame"),
                              kkz_part_name(AT_SKIPPED_TAIL), d->position - BODY_HASH_SIZE);
    if (has_part(d))
        pass_part(d);
    return count;
}

static size_t take_trailer(kkz_decoder *d, const uint8_t *data, size_t size)
{
    const uint8_t *const right = d->at.end.bytes.data + d->gathered;
    const size_t count = gather(d, NULL, data, size);
    if (memcmp(data, right, count) != 0)
        refuse(d, damage(d->at.part == AT_TRAILER ? "does not match the blocks before it"
                                                  : "does not match that frame"));
    else if (has_part(d))
        pass_part(d);
    return count;
}

static bool write_block(void *user, block_reader *block, buffer *text, uint8_t *space)
{
    const kkz_decoder *const d = user;
    return kkz_deliver_block(block, text->data, space, d->write, d->user);
}

kkz_status kkz_decoder_create(kkz_decoder **decoder, kkz_write_fn write, void *user,
                              const kkz_options *options)
{
    context *work;
    kkz_status status = kkz_context_create(&work, sizeof **decoder, options, decoder && write);
    kkz_decoder *made = (kkz_decoder *)work;
    if (made) {
        made->payload.allocator = made->at.end.bytes.allocator = work->allocator;
        made->write = write;
        made->user = user;
        status = kkz_read_queue_init(&made->queue, work,
                                     (block_sink){.take = write_block, .user = made});
    }
    if (status != KKZ_OK) {
        kkz_decoder_destroy(made);
        made = NULL;
    }
    if (decoder)
        *decoder = made;
    return status;
}

void kkz_decoder_aim(kkz_decoder *decoder, destination *to, const kkz_allocator *scratch,
                     uint64_t steps_allowed)
{
    decoder->work.steps_allowed = steps_allowed;
    decoder->work.scratch = scratch ? scratch : decoder->work.scratch;
    decoder->queue.direct = to;
    kkz_assume_memory(&decoder->work, BUFFER_WORK_MEMORY);
}

read_queue *kkz_decoder_queue(kkz_decoder *decoder)
{
    return &decoder->queue;
}

size_t kkz_decoder_step(kkz_decoder *decoder, const uint8_t *data, size_t size)
{
    static size_t (*const takers[])(kkz_decoder *, const uint8_t *, size_t) = {
        [AT_FRAME_HEADER] = take_frame_header, [AT_BLOCK_HEADER] = take_block_header,
        [AT_PAYLOAD] = take_payload,           [AT_SKIPPED] = take_skipped,
        [AT_SKIPPED_TAIL] = take_trailer,      [AT_TRAILER] = take_trailer,
    };
    return kkz_decoder_ignores(decoder) ? size : takers[decoder->at.part](decoder, data, size);
}

bool kkz_decoder_ignores(const kkz_decoder *decoder)
{
    return decoder->ignores;
}

uint64_t kkz_decoder_position(const kkz_decoder *decoder)
{
    return decoder->position;
}

static bool is_between_frames(const kkz_decoder *d)
{
    return kkz_decoder_ignores(d) || (d->at.part == AT_FRAME_HEADER && d->gathered == 0);
}

/* Input that stops at a frame's end may have been flushed, and its reader be waiting for it. */
kkz_status kkz_decoder_write(kkz_decoder *decoder, const void *data, size_t size)
{
    if (!decoder)
        return KKZ_BAD_ARGUMENT;
    if (!kkz_survive_fork(&decoder->work) || decoder->finished || (!data && size > 0))
        return kkz_check(&decoder->work, KKZ_BAD_ARGUMENT);
    for (size_t done = 0; done < size && decoder->work.status == KKZ_OK;)
        done += kkz_decoder_step(decoder, (const uint8_t *)data + done, size - done);
    return is_between_frames(decoder) ? kkz_read_queue_drain(&decoder->queue)
                                      : decoder->work.status;
}

kkz_status kkz_decoder_finish(kkz_decoder *decoder)
{
    if (!decoder)
        return KKZ_BAD_ARGUMENT;
    if (!kkz_survive_fork(&decoder->work))
        return decoder->work.status;
    kkz_check(&decoder->work, decoder->finished ? KKZ_BAD_ARGUMENT : KKZ_OK);
    decoder->finished = true;
    end_zeros(decoder);
    kkz_read_queue_drain(&decoder->queue);
    if (decoder->position == 0)
        return kkz_fail(&decoder->work, KKZ_TRUNCATED, "truncated: the archive is empty");
    if (!is_between_frames(decoder))
        refuse(decoder, CUT_OFF);
    else if (decoder->in_series)
        kkz_report(&decoder->work, SERIES_CUT_OFF, "frame", decoder->position);
    return decoder->work.status;
}

kkz_status kkz_decoder_reset(kkz_decoder *decoder, kkz_write_fn write, void *user)
{
    if (!decoder || !write || !kkz_survive_fork(&decoder->work))
        return decoder ? kkz_check(&decoder->work, KKZ_BAD_ARGUMENT) : KKZ_BAD_ARGUMENT;
    read_queue *const queue = &decoder->queue;
    const reference_reader checked = queue->reference;
    const bool sound = decoder->work.status == KKZ_OK;
    kkz_context_abandon(&decoder->work);
    if (sound)
        queue->reference = (reference_reader){.work = queue->jobs.work};
    kkz_read_queue_forget(queue);
    if (sound)
        queue->reference = checked;
    kkz_context_resume(&decoder->work);
    kkz_buffer_free(&decoder->payload);
    kkz_buffer_free(&decoder->at.end.bytes);
    decoder->write = write;
    decoder->user = user;
    decoder->at.part = AT_FRAME_HEADER;
    decoder->position = decoder->zeros = decoder->produced = decoder->gathered = 0;
    decoder->finished = decoder->in_series = decoder->ignores = false;
    return KKZ_OK;
}

void kkz_decoder_destroy(kkz_decoder *decoder)
{
    if (!decoder)
        return;
    decoder->work.options.error = NULL;
    if (!kkz_survive_fork(&decoder->work))
        return;
    kkz_read_queue_free(&decoder->queue);
    kkz_buffer_free(&decoder->payload);
    kkz_buffer_free(&decoder->at.end.bytes);
    kkz_hasher_destroy(decoder->body);
    kkz_context_free(&decoder->work, sizeof *decoder);
}
