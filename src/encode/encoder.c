/* The streaming encoder: the deflate filter, if it is on, and then the cutter. */
#include "encode/cutter.h"

struct kkz_encoder {
    context work;
    cutter blocks;
    unpacker *deflate; /* or NULL */
    bool flushed;      /* a frame has been written, so an empty one is needless */
};

static kkz_status start_unpacking(kkz_encoder *e)
{
    const plan *const sizes = &e->blocks.sizes;
    if (e->work.status != KKZ_OK || !sizes->unpacks)
        return e->work.status;
    e->deflate = kkz_unpacker_create(&e->work, sizes->block_size, sizes->step,
                                     kkz_cutter_as_taker(&e->blocks));
    return kkz_check(&e->work, e->deflate ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

static void stop_unpacking(kkz_encoder *e)
{
    kkz_unpacker_destroy(e->deflate);
    e->deflate = NULL;
}

static kkz_status end_frame(kkz_encoder *e)
{
    e->blocks.ended = true;
    if (e->deflate)
        kkz_unpacker_drain(e->deflate);
    stop_unpacking(e);
    if (e->blocks.received > 0 || !e->flushed)
        kkz_cutter_finish(&e->blocks);
    return e->work.status;
}

static bool is_open(kkz_encoder *e)
{
    kkz_survive_fork(&e->work);
    return kkz_check(&e->work, e->blocks.ended ? KKZ_BAD_ARGUMENT : KKZ_OK) == KKZ_OK;
}

kkz_status kkz_encoder_create(kkz_encoder **encoder, kkz_write_fn write, void *user,
                              const kkz_options *options)
{
    context *work;
    kkz_status status = kkz_context_create(&work, sizeof **encoder, options, encoder && write);
    kkz_encoder *made = (kkz_encoder *)work;
    if (made) {
        kkz_cutter_start(&made->blocks, work, write, user);
        status = start_unpacking(made);
    }
    if (status != KKZ_OK) {
        kkz_encoder_destroy(made);
        made = NULL;
    }
    if (encoder)
        *encoder = made;
    return status;
}

kkz_status kkz_encoder_write(kkz_encoder *encoder, const void *data, size_t size)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    if (!is_open(encoder) || (!data && size > 0))
        return kkz_check(&encoder->work, KKZ_BAD_ARGUMENT);
    encoder->blocks.received += size;
    if (encoder->deflate)
        kkz_unpacker_write(encoder->deflate, (stream){data, size});
    else
        kkz_cutter_write(&encoder->blocks, (stream){data, size});
    return encoder->work.status;
}

kkz_status kkz_encoder_flush(kkz_encoder *encoder)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    cutter *const blocks = &encoder->blocks;
    if (!is_open(encoder) || (blocks->received == 0 && encoder->flushed) ||
        end_frame(encoder) != KKZ_OK)
        return encoder->work.status;
    encoder->flushed = true;
    kkz_cutter_restart(blocks, blocks->queue.write, blocks->queue.user);
    return start_unpacking(encoder);
}

kkz_status kkz_encoder_finish(kkz_encoder *encoder)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    return is_open(encoder) ? end_frame(encoder) : encoder->work.status;
}

kkz_status kkz_encoder_reset(kkz_encoder *encoder, kkz_write_fn write, void *user)
{
    if (!encoder || !write || !kkz_survive_fork(&encoder->work))
        return encoder ? kkz_check(&encoder->work, KKZ_BAD_ARGUMENT) : KKZ_BAD_ARGUMENT;
    kkz_context_abandon(&encoder->work);
    kkz_write_queue_drain(&encoder->blocks.queue);
    kkz_context_resume(&encoder->work);
    stop_unpacking(encoder);
    encoder->flushed = false;
    kkz_cutter_restart(&encoder->blocks, write, user);
    return start_unpacking(encoder);
}

void kkz_encoder_destroy(kkz_encoder *encoder)
{
    if (!encoder)
        return;
    encoder->work.options.error = NULL;
    if (!kkz_survive_fork(&encoder->work))
        return;
    stop_unpacking(encoder);
    kkz_cutter_free(&encoder->blocks);
    kkz_context_free(&encoder->work, sizeof *encoder);
}
