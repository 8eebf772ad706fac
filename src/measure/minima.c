#include "measure/minima.h"

bool kkz_minima_build(minima *m, const uint32_t *values, size_t stride, size_t count)
{
    m->values = values;
    m->stride = stride;
    if (!kkz_buffer_reserve(&m->space, (count / (FAN - 1) + 1) * sizeof(uint32_t)))
        return false;
    uint32_t *above = ITEMS(uint32_t, m->space);
    for (size_t level = 0; (count /= FAN) > 0;
         level++, values = above, above += count, stride = 1) {
        m->levels[level] = above;
        for (size_t i = 0; i < count; i++) {
            above[i] = UINT32_MAX;
            for (size_t k = i * FAN; k < (i + 1) * FAN; k++)
                above[i] = min_u32(above[i], values[k * stride]);
        }
    }
    return true;
}
