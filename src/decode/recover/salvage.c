#include "decode/recover/salvage.h"

static void report(salvage *out, uint64_t start, uint64_t length)
{
    context *const work = out->queue.jobs.work;
    if (length > 0 && work->status == KKZ_OK && out->lost &&
        out->lost(out->user, start, length) != 0)
        kkz_check(work, KKZ_IO);
}

static void report_zeros(salvage *out)
{
    report(out, out->written - out->unreported, out->unreported);
    out->unreported = 0;
}

static int write_found(void *user, const void *data, size_t size)
{
    salvage *const out = user;
    report_zeros(out);
    out->written += size;
    out->doubted = false;
    return out->queue.jobs.work->status != KKZ_OK || out->write(out->user, data, size) != 0;
}

static void write_zeros(salvage *out, uint64_t size)
{
    static const uint8_t zeros[64 * KIB];
    out->written += size;
    out->unreported += size;
    for (size_t count; size > 0 && out->queue.jobs.work->status == KKZ_OK; size -= count) {
        count = (size_t)min_u64(size, sizeof zeros);
        out->doubted = false;
        if (out->write(out->user, zeros, count) != 0)
            kkz_check(out->queue.jobs.work, KKZ_IO);
    }
}

static bool skip_block(void *user, const block_reader *block, fault found)
{
    (void)found;
    write_zeros(user, block->header.original_size);
    return true;
}

static bool take_block(void *user, block_reader *block, buffer *text, uint8_t *space)
{
    return kkz_deliver_block(block, text->data, space, write_found, user);
}

kkz_status kkz_salvage_init(salvage *out, context *work)
{
    return kkz_read_queue_init(&out->queue, work, (block_sink){take_block, skip_block, NULL, out});
}

bool kkz_salvage_claim(salvage *out, uint64_t size)
{
    if (size > out->queue.jobs.work->options.output_limit - out->claimed)
        kkz_read_queue_report(&out->queue, (fault){KKZ_OUTPUT_LIMIT, NULL, 0}, NULL, 0);
    else
        out->claimed += size;
    return out->queue.jobs.work->status == KKZ_OK;
}

void kkz_salvage_lose(salvage *out, uint64_t size)
{
    if (size > 0 && kkz_read_queue_drain(&out->queue) == KKZ_OK)
        write_zeros(out, size);
}

void kkz_salvage_finish(salvage *out)
{
    kkz_read_queue_drain(&out->queue);
    report_zeros(out);
}

void kkz_salvage_lose_unknown(salvage *out)
{
    kkz_salvage_finish(out);
    if (!out->doubted)
        report(out, out->written, KKZ_LENGTH_UNKNOWN);
    out->doubted = true;
}
