#include "entropy/adaptive/model.h"

static uint32_t hashed_log(size_t text_size)
{
    return min_u32(max_u32(floor_log2(text_size | 1) + 3, HASHED_LOG_MIN), HASHED_LOG_MAX);
}

size_t kkz_model_size(size_t text_size)
{
    return sizeof(model) + (((size_t)1 << hashed_log(text_size)) + 256) * sizeof(weight);
}

void kkz_model_init(model *fresh, size_t text_size, const alphabet_shape *shape)
{
    kkz_mixer_init(&fresh->mix);
    kkz_alphabet_build(&fresh->tree, shape);
    fresh->context_shift = 64 - 8 * (uint32_t)shape->order;
    fresh->hashed_log = hashed_log(text_size);
}
