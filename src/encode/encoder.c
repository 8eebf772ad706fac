/* The streaming encoder: the deflate filter, if it is on, and then the cutter. */
#include "encode/cutter.h"

struct kkz_encoder {
    context work;
    cutter blocks;
    unpacker *deflate; /* or NULL */
};

static kkz_status start(kkz_encoder *e, kkz_write_fn write, void *user)
{
    const plan *const sizes = &e->blocks.sizes;
    if (kkz_cutter_start(&e->blocks, &e->work, write, user) != KKZ_OK || !sizes->unpacks)
        return e->work.status;
    e->deflate = kkz_unpacker_create(&e->work, sizes->block_size, sizes->step,
                                     kkz_cutter_as_taker(&e->blocks));
    return kkz_check(&e->work, e->deflate ? KKZ_OK : KKZ_OUT_OF_MEMORY);
}

kkz_status kkz_encoder_create(kkz_encoder **encoder, kkz_write_fn write, void *user,
                              const kkz_options *options)
{
    context *work;
    kkz_status status = kkz_context_create(&work, sizeof **encoder, options, encoder && write);
    kkz_encoder *made = (kkz_encoder *)work;
    if (made)
        status = start(made, write, user);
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
    if (encoder->blocks.ended || (!data && size > 0))
        return kkz_check(&encoder->work, KKZ_BAD_ARGUMENT);
    encoder->blocks.received += size;
    if (encoder->deflate)
        kkz_unpacker_write(encoder->deflate, (stream){data, size});
    else
        kkz_cutter_write(&encoder->blocks, (stream){data, size});
    return encoder->work.status;
}

kkz_status kkz_encoder_finish(kkz_encoder *encoder)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    context *const work = &encoder->work;
    if (kkz_check(work, encoder->blocks.ended ? KKZ_BAD_ARGUMENT : KKZ_OK) != KKZ_OK)
        return work->status;
    encoder->blocks.ended = true;
    if (encoder->deflate)
        kkz_unpacker_drain(encoder->deflate);
    kkz_unpacker_destroy(encoder->deflate);
    encoder->deflate = NULL;
    kkz_cutter_finish(&encoder->blocks);
    return work->status;
}

void kkz_encoder_destroy(kkz_encoder *encoder)
{
    if (!encoder)
        return;
    encoder->work.options.error = NULL;
    kkz_unpacker_destroy(encoder->deflate);
    kkz_cutter_free(&encoder->blocks);
    kkz_context_free(&encoder->work, sizeof *encoder);
}
