/* Finds records by their content. The stride is the least distance at which bytes are alike. For
 * each width, the alignment and byte order are those with the smallest differences; and trials on a
 * sample choose between the widths, and leaving the bytes as they are. */
#include "filter/numbers/numbers.h"

#include "filter/numbers/apply.h"
#include "filter/numbers/undo.h"

enum {
    SNIFFED = 1 << 10,
    UNLIKE = 24, /* two bytes further apart than this are no more unlike */
    RUN_MAX = 1 << 18,
    SAMPLE_SIZE = 1 << 15,
    WEIGHED_SIZE = 1 << 11,
    REPETITIVE_RATIO = 4,
    /* The trial lacks the parser's care with repeated distances, which records gain much from. */
    GAIN_PERCENT = 88,
    KEPT_PERCENT = 98, /* for the setting that has won already */
};

static uint32_t unlikeness(const uint8_t *bytes, size_t distance)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < SNIFFED; i += 8) {
        for (size_t k = 0; k < 8; k++) {
            const uint8_t up = (uint8_t)(bytes[i + k + distance] - bytes[i + k]);
            const uint8_t down = (uint8_t)-up;
            const uint8_t gap = up < down ? up : down;
            sum += gap < UNLIKE ? gap : UNLIKE;
        }
    }
    return sum;
}

static uint32_t sniff(const uint8_t *bytes, size_t size)
{
    uint32_t scores[STRIDE_MAX + 1];
    uint32_t least = UINT32_MAX;
    uint32_t most = 0;
    if (size < SNIFFED + STRIDE_MAX)
        return 0;
    for (size_t stride = 1; stride <= STRIDE_MAX; stride++) {
        scores[stride] = unlikeness(bytes, stride);
        least = min_u32(least, scores[stride]);
        most = max_u32(most, scores[stride]);
    }
    if (least >= most - most / 8)
        return 0;
    uint32_t stride = 1;
    while (scores[stride] > least + (most - least) / 4)
        stride++;
    return stride;
}

/* The alignment and byte order that suit fields of 2^`log` bytes best. */
static filter_setting best_shape(stream run, size_t position, uint32_t stride, uint32_t log)
{
    const uint32_t width = 1U << log;
    const stream sample = sample_of(run, WEIGHED_SIZE + width, stride);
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

static size_t try_setting(trial *meter, stream sample, size_t position, filter_setting setting)
{
    const buffer empty = {.allocator = meter->space.allocator};
    const size_t skipped =
        (setting.phase + setting.stride - position % setting.stride) % setting.stride;
    filtered out = {empty, empty};
    size_t size = skipped;
    setting.detail = 1;
    kkz_numbers_apply(meter, setting, (stream){sample.bytes + skipped, sample.size - skipped}, true,
                      &out);
    meter->space.failed |= out.bytes.failed || out.ends.failed;
    const stream_end *const ends = ITEMS(stream_end, out.ends);
    for (size_t i = 0; i + 2 < ITEM_COUNT(stream_end, out.ends) && !meter->space.failed; i++)
        size +=
            kkz_trial(meter, (stream){out.bytes.data + ends[i].end, ends[i + 1].end - ends[i].end});
    kkz_buffer_free(&out.bytes);
    kkz_buffer_free(&out.ends);
    return size;
}

/* Records that mostly repeat are what the parser is best at: it takes them as differences from the
 * record before, which the trial alone does not. */
static size_t try_unfiltered(trial *meter, stream sample, size_t stride)
{
    uint8_t deltas[SAMPLE_SIZE];
    const size_t size = kkz_trial(meter, sample);
    if (size > sample.size / REPETITIVE_RATIO)
        return size;
    for (size_t i = 0; i < sample.size; i++)
        deltas[i] = (uint8_t)(sample.bytes[i] - (i < stride ? 0 : sample.bytes[i - stride]));
    return min_size(size, kkz_trial(meter, (stream){deltas, sample.size}));
}

/* A setting that has slipped by a byte still gains, but far less. */
static filter_setting realigned(trial *meter, stream run, size_t position, filter_setting last,
                                size_t size)
{
    const stream sample = sample_of(run, SAMPLE_SIZE, 1);
    const size_t start = position + (size_t)(sample.bytes - run.bytes);
    const filter_setting other =
        best_shape(run, position, last.stride, (last.kind - 1) % BIG_ENDIAN_SHAPE);
    return other.kind && other.phase != last.phase &&
                   try_setting(meter, sample, start, other) < size - size / 32
               ? other
               : last;
}

static filter_setting judge(trial *meter, stream run, size_t position, uint32_t hint,
                            filter_setting last)
{
    const stream sample = sample_of(run, SAMPLE_SIZE, 1);
    const size_t start = position + (size_t)(sample.bytes - run.bytes);
    filter_setting best = {0};
    const size_t plain = try_unfiltered(meter, sample, hint);
    size_t least = plain * GAIN_PERCENT / 100;
    const size_t kept =
        last.stride > 0 && last.stride == hint ? try_setting(meter, sample, start, last) : SIZE_MAX;
    if (kept < plain * KEPT_PERCENT / 100)
        return realigned(meter, run, position, last, kept);
    for (uint32_t log = 0; log < BIG_ENDIAN_SHAPE && hint % (1U << log) == 0; log++) {
        const filter_setting setting = best_shape(run, position, hint, log);
        const size_t size = setting.kind ? try_setting(meter, sample, start, setting) : SIZE_MAX;
        if (size < least + (best.kind ? least / 32 : 0)) {
            least = size;
            best = setting;
        }
    }
    return best;
}

const channel_filter kkz_numbers = {.sniff = sniff,
                                    .run_min = 8 * (size_t)SNIFF_SIZE,
                                    .run_max = RUN_MAX,
                                    .sets_stride = true,
                                    .judge = judge,
                                    .fallback = {.kind = 2, .stride = 4},
                                    .apply = kkz_numbers_apply,
                                    .undo = kkz_numbers_undo};
