/* The streaming decoder. It gathers one part of the archive at a time, and never allocates for much
 * more of a payload than has arrived. The trailer is not parsed: the decoder builds the one that
 * the blocks call for, and compares. */
#include "decode/stream/decoder.h"

#define PAYLOAD_STEP (4 * MIB)
#define PAYLOAD_GROWTH 8
#define THREADED_PAYLOAD (512 * KIB)
/* Reading the limits of the control groups takes as long as decoding 200 KB. A call that decodes a
 * buffer does without up to this bound, which is several times what it then really takes. */
#define BUFFER_WORK_MEMORY (96 * MIB)

typedef enum {
    AT_FRAME_HEADER,
    AT_BLOCK_HEADER,
    AT_PAYLOAD,
    AT_SKIPPED,
    AT_SKIPPED_TAIL,
    AT_TRAILER,
    AT_IGNORED, /* the rest of the input */
} expectation;

struct kkz_decoder {
    context work;
    read_queue queue;
    expectation expected;
    uint64_t position; /* in the archive */
    uint64_t zeros;    /* just before it, after a frame */
    size_t gathered;   /* of the expected part */
    uint8_t header[BLOCK_HEADER_MAX];
    block_reader block;
    trailer end;
    uint64_t history;  /* that the next block has, unless it starts a window */
    uint64_t skipping; /* the bytes of a skippable frame that are yet to come */
    bool checks_body;  /* of that frame, by */
    hasher *body;
    bool in_series;
    uint64_t produced;
    bool finished;
};

static const char *part_name(expectation part)
{
    static const char *const names[] = {[AT_FRAME_HEADER] = "frame header",
                                        [AT_BLOCK_HEADER] = "block",
                                        [AT_PAYLOAD] = "block",
                                        [AT_SKIPPED] = "skippable frame",
                                        [AT_SKIPPED_TAIL] = "end of the skippable frame",
                                        [AT_TRAILER] = "trailer",
                                        [AT_IGNORED] = "bytes"};
    return names[part];
}

static void refuse(kkz_decoder *d, fault found)
{
    const uint64_t start =
        d->expected == AT_PAYLOAD ? d->block.archive_offset : d->position - d->gathered;
    kkz_read_queue_report(&d->queue, found, part_name(d->expected), start);
}

static void expect(kkz_decoder *d, expectation part)
{
    d->expected = part;
    d->gathered = 0;
    if (d->end.bytes.failed)
        refuse(d, (fault){KKZ_OUT_OF_MEMORY, NULL, 0});
}

static void end_frame(kkz_decoder *d)
{
    const bool ends = d->work.options.decoding & KKZ_ONE_ARCHIVE && !d->in_series;
    expect(d, ends ? AT_IGNORED : AT_FRAME_HEADER);
}

static size_t gather(kkz_decoder *d, uint8_t *to, size_t wanted, const uint8_t *data, size_t size)
{
    const size_t count = min_size(wanted - d->gathered, size);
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
        expect(d, AT_IGNORED);
    } else {
        kkz_read_queue_report(&d->queue, start > 0 ? NO_FRAME : (fault){KKZ_FOREIGN, NULL, 0},
                              "bytes", start);
    }
}

static void expect_trailer(kkz_decoder *d)
{
    kkz_trailer_finish(&d->end);
    expect(d, AT_TRAILER);
}

static void start_skipping(kkz_decoder *d, const frame_header *header)
{
    uint8_t tail[SKIPPED_TAIL_SIZE];
    kkz_read_queue_report(&d->queue, kkz_follow_series(&d->in_series, header->skipped_kind),
                          "frame", d->position - FRAME_HEADER_SIZE);
    if (!is_extra(header->skipped_kind))
        give_notice(&d->work, KKZ_NOTICE_UNKNOWN_FRAME, d->position, header->size);
    d->checks_body = is_extra(header->skipped_kind) && d->work.options.decoding & KKZ_CHECK_EXTRAS;
    if (d->checks_body && !d->body && !(d->body = kkz_hasher_create()))
        refuse(d, (fault){KKZ_OUT_OF_MEMORY, NULL, 0});
    else if (d->checks_body)
        kkz_hasher_start(d->body, 0);
    kkz_put_skipped_tail(tail, header->size);
    kkz_buffer_append(&d->end.bytes, tail, sizeof tail);
    d->skipping = header->size - (d->checks_body ? BODY_HASH_SIZE : 0);
    expect(d, AT_SKIPPED);
}

static void start_frame(kkz_decoder *d, const frame_header *header)
{
    d->queue.window_limit = header->size;
    d->history = 0;
    kkz_trailer_start(&d->end, header->version);
    if (header->kind == FRAME_COMPACT) {
        d->block.header = header->block;
        d->block.archive_offset = d->position - FRAME_HEADER_SIZE;
        expect(d, AT_PAYLOAD);
    } else if (header->kind == FRAME_SKIPPED) {
        start_skipping(d, header);
    } else if (header->kind == FRAME_EMPTY) {
        expect_trailer(d);
    } else {
        expect(d, AT_BLOCK_HEADER);
    }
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
    const size_t count = gather(d, d->header, FRAME_HEADER_SIZE, data + padding, size - padding);
    frame_header header = {0};
    if (memcmp(d->header, KKZ_MAGIC, min_size(d->gathered, MAGIC_SIZE)) != 0) {
        refuse_foreign(d);
    } else if (d->gathered == FRAME_HEADER_SIZE) {
        refuse(d, kkz_take_frame_header(d->header, &header));
        if (d->work.status == KKZ_OK)
            start_frame(d, &header);
    }
    return padding + count;
}

static fault check_place(const kkz_decoder *d, const block_header *header)
{
    return header->history != 0 && header->history != d->history
               ? OUT_OF_PLACE
               : kkz_check_place(&d->end, header, d->queue.window_limit);
}

static size_t take_block_header(kkz_decoder *d, const uint8_t *data, size_t size)
{
    const size_t wanted = block_header_size(d->end.sums.version);
    const size_t count = gather(d, d->header, wanted, data, size);
    if (d->gathered < wanted)
        return count;
    block_header *const header = &d->block.header;
    d->block.archive_offset = d->position - wanted;
    const bool marked = marked_version(d->header, BLOCK_MARK) == d->end.sums.version;
    refuse(d, kkz_take_block_header(d->header, marked ? wanted : 0, header));
    if (d->work.status == KKZ_OK)
        refuse(d, check_place(d, header));
    if (d->work.status != KKZ_OK)
        return count;
    kkz_trailer_add(&d->end, header);
    expect(d, AT_PAYLOAD);
    return count;
}

static void submit_block(kkz_decoder *d, buffer payload)
{
    block_reader block = d->block;
    block.payload = payload;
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
    if (d->block.header.compact)
        end_frame(d);
    else if (d->block.header.last)
        expect_trailer(d);
    else
        expect(d, AT_BLOCK_HEADER);
}

/* The start of a payload is let in whatever the limit, so that a lie is told from a true need. */
static bool grow_payload(kkz_decoder *d, size_t size)
{
    buffer *const payload = &d->block.payload;
    const size_t wanted = d->block.header.payload_size;
    if (size > MIB && d->gathered <= MIB &&
        kkz_read_queue_expect(&d->queue, &d->block.header) != KKZ_OK)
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
    const size_t wanted = d->block.header.payload_size;
    if (d->queue.direct && d->gathered == 0 && d->block.header.mask == 0 &&
        size >= wanted + BITS_SLACK) {
        gather(d, NULL, wanted, data, size);
        submit_block(d, (buffer){(uint8_t *)data, wanted, wanted, kkz_borrowed(), false});
        return wanted;
    }
    if (!grow_payload(d, d->gathered + min_size(wanted - d->gathered, size)))
        return 0;
    const size_t count = gather(d, d->block.payload.data, wanted, data, size);
    d->block.payload.size = d->gathered;
    if (d->gathered >= THREADED_PAYLOAD && d->gathered - count < THREADED_PAYLOAD)
        kkz_read_queue_prepare(&d->queue, &d->block.header);
    if (d->gathered == wanted)
        submit_block(d, buffer_take(&d->block.payload));
    return count;
}

static size_t take_skipped(kkz_decoder *d, const uint8_t *data, size_t size)
{
    const size_t count = (size_t)min_u64(d->skipping, size);
    d->position += count;
    d->skipping -= count;
    if (d->checks_body)
        kkz_hasher_add(d->body, data, count);
    if (d->skipping > 0)
        return count;
    if (d->checks_body) {
        uint8_t hash[BODY_HASH_SIZE];
        store64(hash, kkz_hasher_result(d->body));
        kkz_buffer_prepend(&d->end.bytes, hash, sizeof hash);
    }
    expect(d, AT_SKIPPED_TAIL);
    return count;
}

static size_t take_trailer(kkz_decoder *d, const uint8_t *data, size_t size)
{
    const uint8_t *const right = d->end.bytes.data + d->gathered;
    const size_t count = gather(d, NULL, d->end.bytes.size, data, size);
    if (memcmp(data, right, count) != 0)
        refuse(d, damage(d->expected == AT_TRAILER ? "does not match the blocks before it"
                                                   : "does not match that frame"));
    else if (d->gathered == d->end.bytes.size)
        end_frame(d);
    return count;
}

kkz_status kkz_decoder_create(kkz_decoder **decoder, kkz_write_fn write, void *user,
                              const kkz_options *options)
{
    context *work;
    kkz_status status = kkz_context_create(&work, sizeof **decoder, options, decoder && write);
    kkz_decoder *made = (kkz_decoder *)work;
    if (made) {
        made->block.payload.allocator = made->end.bytes.allocator = work->allocator;
        status = kkz_read_queue_init(&made->queue, work, write, user);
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
    return kkz_decoder_ignores(decoder) ? size : takers[decoder->expected](decoder, data, size);
}

bool kkz_decoder_ignores(const kkz_decoder *decoder)
{
    return decoder->expected == AT_IGNORED;
}

uint64_t kkz_decoder_position(const kkz_decoder *decoder)
{
    return decoder->position;
}

static bool is_between_frames(const kkz_decoder *d)
{
    return kkz_decoder_ignores(d) || (d->expected == AT_FRAME_HEADER && d->gathered == 0);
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
        queue->reference = (reference_reader){.work = queue->work};
    kkz_read_queue_forget(queue);
    if (sound)
        queue->reference = checked;
    kkz_context_resume(&decoder->work);
    kkz_buffer_free(&decoder->block.payload);
    kkz_buffer_free(&decoder->end.bytes);
    queue->write = write;
    queue->user = user;
    decoder->expected = AT_FRAME_HEADER;
    decoder->position = decoder->zeros = decoder->produced = decoder->gathered = 0;
    decoder->finished = decoder->in_series = false;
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
    kkz_buffer_free(&decoder->block.payload);
    kkz_buffer_free(&decoder->end.bytes);
    kkz_hasher_destroy(decoder->body);
    kkz_context_free(&decoder->work, sizeof *decoder);
}
