/* The streaming encoder's public functions, over the pipeline. */
#include "encode/pipeline.h"

struct kkz_encoder {
    context work;
    pipeline stages;
    bool flushed; /* a frame has been written, so an empty one is needless */
};

static kkz_status end_frame(kkz_encoder *e)
{
    if (e->stages.received > 0 || !e->flushed)
        kkz_pipeline_finish(&e->stages);
    e->stages.ended = true;
    return e->work.status;
}

static bool is_open(kkz_encoder *e)
{
    kkz_survive_fork(&e->work);
    return kkz_check(&e->work, e->stages.ended ? KKZ_BAD_ARGUMENT : KKZ_OK) == KKZ_OK;
}

kkz_status kkz_encoder_create(kkz_encoder **encoder, kkz_write_fn write, void *user,
                              const kkz_options *options)
{
    context *work;
    kkz_status status = kkz_context_create(&work, sizeof **encoder, options, encoder && write);
    kkz_encoder *made = (kkz_encoder *)work;
    if (made)
        status = kkz_pipeline_start(&made->stages, work, write, user);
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
    kkz_pipeline_write(&encoder->stages, (stream){data, size});
    return encoder->work.status;
}

kkz_status kkz_encoder_flush(kkz_encoder *encoder)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    pipeline *const stages = &encoder->stages;
    if (!is_open(encoder) || (stages->received == 0 && encoder->flushed) ||
        end_frame(encoder) != KKZ_OK)
        return encoder->work.status;
    encoder->flushed = true;
    kkz_pipeline_restart(stages, stages->queue.write, stages->queue.user);
    return encoder->work.status;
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
    kkz_write_queue_drain(&encoder->stages.queue);
    kkz_context_resume(&encoder->work);
    encoder->flushed = false;
    kkz_pipeline_restart(&encoder->stages, write, user);
    return encoder->work.status;
}

void kkz_encoder_destroy(kkz_encoder *encoder)
{
    if (!encoder)
        return;
    encoder->work.options.error = NULL;
    if (!kkz_survive_fork(&encoder->work))
        return;
    kkz_pipeline_free(&encoder->stages);
    kkz_context_free(&encoder->work, sizeof *encoder);
}
