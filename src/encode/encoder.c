/* The streaming encoder's public functions, over the pipeline and the extras. */
#include "encode/encoder.h"

#include "encode/pipeline.h"

struct kkz_encoder {
    context work;
    pipeline stages;
    extras added;
    bool flushed; /* a frame has been written, so an empty one is needless */
};

static kkz_status end_frame(kkz_encoder *e)
{
    if (e->stages.received > 0 || !e->flushed)
        kkz_pipeline_finish(&e->stages);
    e->stages.ended = true;
    return e->work.status;
}

static void start_frame(kkz_encoder *e)
{
    e->stages.earlier = e->added.received;
    kkz_pipeline_restart(&e->stages, kkz_extras_write, &e->added);
}

static kkz_status make_whole(kkz_encoder *e)
{
    end_frame(e);
    kkz_extras_close(&e->added);
    return e->work.status;
}

static void write_input(kkz_encoder *e, slice input)
{
    const uint64_t most = e->stages.sizes.extras.frame_input;
    while (input.size > 0 && e->work.status == KKZ_OK) {
        if (e->stages.received == most) {
            if (end_frame(e) != KKZ_OK)
                return;
            kkz_extras_go_on(&e->added);
            start_frame(e);
        }
        const slice part =
            take_front(&input, (size_t)min_u64(most - e->stages.received, input.size));
        kkz_extras_see_input(&e->added, part);
        kkz_pipeline_write(&e->stages, part);
    }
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
    if (made) {
        if (kkz_pipeline_start(&made->stages, work, kkz_extras_write, &made->added) == KKZ_OK)
            kkz_extras_start(&made->added, work, &made->stages.sizes.extras, write, user);
        status = work->status;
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
    write_input(encoder, (slice){data, size});
    return encoder->work.status;
}

kkz_status kkz_encoder_flush(kkz_encoder *encoder)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    if (!is_open(encoder) || (encoder->stages.received == 0 && encoder->flushed) ||
        make_whole(encoder) != KKZ_OK)
        return encoder->work.status;
    encoder->flushed = true;
    start_frame(encoder);
    return encoder->work.status;
}

kkz_status kkz_encoder_finish(kkz_encoder *encoder)
{
    if (!encoder)
        return KKZ_BAD_ARGUMENT;
    return is_open(encoder) ? make_whole(encoder) : encoder->work.status;
}

kkz_status kkz_encoder_label(kkz_encoder *encoder, const version_label *label)
{
    uint8_t body[LABEL_MAX];
    kkz_extras_add(&encoder->added, KIND_LABEL, kkz_put_label(body, label));
    return encoder->work.status;
}

kkz_status kkz_encoder_seal(kkz_encoder *encoder, content_id own)
{
    uint8_t body[SEAL_SIZE];
    if (is_open(encoder) && end_frame(encoder) == KKZ_OK) {
        kkz_extras_add(&encoder->added, KIND_SEAL, kkz_put_seal(body, own));
        kkz_extras_close(&encoder->added);
    }
    return encoder->work.status;
}

kkz_status kkz_encoder_reset(kkz_encoder *encoder, kkz_write_fn write, void *user)
{
    if (!encoder || !write || !kkz_survive_fork(&encoder->work))
        return encoder ? kkz_check(&encoder->work, KKZ_BAD_ARGUMENT) : KKZ_BAD_ARGUMENT;
    kkz_context_abandon(&encoder->work);
    kkz_schedule_settle(&encoder->stages.queue.jobs, 0);
    kkz_context_resume(&encoder->work);
    encoder->flushed = false;
    kkz_extras_start(&encoder->added, &encoder->work, &encoder->stages.sizes.extras, write, user);
    start_frame(encoder);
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
    kkz_extras_free(&encoder->added);
    kkz_context_free(&encoder->work, sizeof *encoder);
}
