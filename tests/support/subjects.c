#include "support/subjects.h"

void add_frame_of(subject *s, blob part, const kkz_options *options)
{
    blob frame = compressed(part, options);
    blob_add(&s->original, part.bytes, part.size);
    blob_add(&s->archive, frame.bytes, frame.size);
    blob_free(&frame);
}

void add_frame(subject *s, sample_kind kind, size_t size, uint32_t level)
{
    blob part = make_sample(kind, size, size);
    const kkz_options options = options_for(level, 2048, 16384);
    add_frame_of(s, part, &options);
    blob_free(&part);
}

subject three_frames(void)
{
    subject s = {0};
    add_frame(&s, SAMPLE_RELEASES, 40000, 6);
    add_frame(&s, SAMPLE_TEXT, 0, 6);
    blob_add_integer(&s.archive, 0, 7);
    add_frame(&s, SAMPLE_FASTA, 30000, 2);
    return s;
}

void free_subject(subject *s)
{
    blob_free(&s->original);
    blob_free(&s->archive);
}
