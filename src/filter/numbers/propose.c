/* Finds records by their content. The stride is the least distance at which bytes are alike. For
 * each width, the alignment and byte order are those with the smallest differences. */
#include "filter/numbers/apply.h"

enum {
    RUN_MAX = 1 << 18,
    WEIGHED_SIZE = 1 << 11,
};

static uint32_t sniff(const uint8_t *bytes, size_t size)
{
    return kkz_sniff_stride(bytes, size, false);
}

/* The alignment and byte order that suit fields of 2^`log` bytes best. */
static filter_setting best_shape(slice run, size_t position, uint32_t stride, uint32_t log)
{
    const uint32_t width = 1U << log;
    const slice sample = sample_of(run, WEIGHED_SIZE + width, stride);
    const size_t start = position + (size_t)(sample.bytes - run.bytes);
    filter_setting best = {0};
    uint64_t least = UINT64_MAX;
    for (uint32_t shape = log; shape < (log ? SHAPES : 1); shape += BIG_ENDIAN_SHAPE) {
        for (uint32_t phase = 0; phase < width; phase++) {
            const record_table t = table_of(sample.bytes + (phase - start) % width, stride, shape);
            uint64_t bits = 0;
            for (size_t offset = 0; offset < stride; offset += width)
                bits += kkz_residual_bits(t, offset, (sample.size - width) / stride, 1);
            if (bits < least - least / 64) {
                least = bits;
                best = (filter_setting){.kind = shape + 1, .stride = stride, .phase = phase};
            }
        }
    }
    return best;
}

/* Records of the same size as the last keep its width, but may have slipped by a byte. */
static size_t propose(filter_run run, filter_setting last, filter_setting settings[PROPOSALS_MAX])
{
    const uint32_t stride = run.hint;
    size_t count = 0;
    for (uint32_t log = 0; log < BIG_ENDIAN_SHAPE && stride % (1U << log) == 0; log++) {
        if (last.stride == stride && (last.kind - 1) % BIG_ENDIAN_SHAPE != log)
            continue;
        settings[count] = best_shape(run.bytes, run.position, stride, log);
        count += settings[count].kind != 0;
    }
    return count;
}

const channel_filter kkz_numbers = {.wants = CELL_OTHER | CELL_DENSE_TEXT,
                                    .sniff = sniff,
                                    .decoding_charge = 20,
                                    .run_min = 2 * (size_t)SNIFF_SIZE,
                                    .run_max = RUN_MAX,
                                    .sampled = true,
                                    .propose = propose,
                                    .fallback = {.kind = 2, .stride = 4},
                                    .apply = kkz_numbers_apply};
