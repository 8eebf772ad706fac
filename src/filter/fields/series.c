#include "filter/fields/series.h"

#include "base/bits.h"
#include "filter/fields/predictors.h"

enum {
    BOUNDS_MIN = 12,
    SAMPLE_EACH = 16,     /* values for each bound */
    RANKED_MAX = 1 << 12, /* a shorter stream shares its Huffman table with others */
};

/* All but the last have a series' entries from its first bin on. */
typedef struct {
    int64_t bounds[BINS_MAX];
    bin bins[BINS_MAX];
    uint8_t joined[BINS_MAX];
    int64_t samples[]; /* and then a byte for each residual: its bound */
} bin_space;

void kkz_series_writer_free(series_writer *w)
{
    kkz_buffer_free(&w->residuals);
    kkz_buffer_free(&w->owners);
    kkz_buffer_free(&w->space);
}

static void divide_residuals(series_writer *w)
{
    int64_t *const residuals = ITEMS(int64_t, w->residuals);
    const uint16_t *const owners = ITEMS(uint16_t, w->owners);
    for (size_t i = 0; i < w->total; i++) {
        series_entry *const s = &w->series[owners[i]];
        if (s->multiplier != 1)
            s->multiplier = common_divisor(s->multiplier, (uint64_t)residuals[i]);
    }
    for (size_t i = 0; i < w->count; i++)
        if (w->series[i].multiplier - 1 >= INT64_MAX)
            w->series[i].multiplier = 1;
    for (size_t i = 0; i < w->total; i++)
        if (w->series[owners[i]].multiplier > 1)
            residuals[i] /= (int64_t)w->series[owners[i]].multiplier;
}

static size_t sample_size(const series_entry *s)
{
    return min_size(s->count, s->bounds * SAMPLE_EACH);
}

/* Shares the bins out by the series' lengths. Returns the size of all their samples. */
static size_t allot_bins(series_writer *w)
{
    const uint64_t spare = BINS_MAX - BOUNDS_MIN * w->count;
    size_t sampled = 0;
    for (size_t i = 0, first = 0; i < w->count; first += w->series[i++].bounds) {
        series_entry *const s = &w->series[i];
        s->first_bin = first;
        s->bounds = (size_t)min_u64(
            BOUNDS_MIN + min_u64(spare * s->count / max_size(w->total, 1), s->count / 8),
            SERIES_BINS_MAX);
        sampled += sample_size(s);
    }
    return sampled;
}

static void find_bounds(series_writer *w, bin_space *space)
{
    const uint16_t *const owners = ITEMS(uint16_t, w->owners);
    uint64_t credits[SERIES_MAX] = {0};
    for (size_t i = 0, first = 0; i < w->count; first += sample_size(&w->series[i++]))
        w->series[i].next = first;
    for (size_t i = 0; i < w->total; i++) {
        series_entry *const s = &w->series[owners[i]];
        credits[owners[i]] += sample_size(s);
        if (credits[owners[i]] >= s->count) {
            credits[owners[i]] -= s->count;
            space->samples[s->next++] = ITEMS(int64_t, w->residuals)[i];
        }
    }
    for (size_t i = 0; i < w->count; i++) {
        series_entry *const s = &w->series[i];
        const size_t size = sample_size(s);
        kkz_sort_residuals(space->samples + s->next - size, size);
        s->bounds = kkz_find_bounds(space->samples + s->next - size, size,
                                    space->bounds + s->first_bin, s->bounds);
        for (size_t k = 0; k < s->bounds; k++)
            space->bins[s->first_bin + k] = (bin){.least = INT64_MAX, .most = INT64_MIN};
    }
}

bool kkz_bin_series(series_writer *w)
{
    divide_residuals(w);
    const size_t sampled = allot_bins(w);
    if (!kkz_buffer_reserve(&w->space,
                            sizeof(bin_space) + max_size(sampled * sizeof(int64_t), w->total)))
        return false;
    bin_space *const space = ITEMS(bin_space, w->space);
    uint8_t *const places = (uint8_t *)space->samples;
    find_bounds(w, space);
    for (size_t i = 0; i < w->total; i++) {
        const series_entry *const s = &w->series[ITEMS(uint16_t, w->owners)[i]];
        const int64_t residual = ITEMS(int64_t, w->residuals)[i];
        places[i] = (uint8_t)bound_of(space->bounds + s->first_bin, s->bounds, residual);
        bin *const own = &space->bins[s->first_bin + places[i]];
        own->least = residual < own->least ? residual : own->least;
        own->most = residual > own->most ? residual : own->most;
        own->count++;
    }
    for (series_entry *s = w->series; s < w->series + w->count; s++)
        s->bins = kkz_join_bins(space->bins + s->first_bin, s->bounds, s->count < RANKED_MAX,
                                space->joined + s->first_bin);
    return true;
}

void kkz_put_series(const series_writer *w, buffer *out)
{
    for (const series_entry *s = w->series; s < w->series + w->count; s++) {
        const uint64_t numbers[] = {s->count,     s->how.sources[0], s->how.sources[1],
                                    s->how.group, s->multiplier,     s->bins};
        for (size_t i = 0; i < COUNT_OF(numbers); i++)
            kkz_buffer_append_varint(out, numbers[i]);
    }
}

void kkz_put_bins(const series_writer *w, buffer *out)
{
    for (const series_entry *s = w->series; s < w->series + w->count; s++) {
        uint64_t end = 0;
        for (size_t i = 0; i < s->bins; i++) {
            const bin next = ITEMS(bin_space, w->space)->bins[s->first_bin + i];
            const uint64_t gap = (uint64_t)next.least - end;
            kkz_buffer_append(out, (const uint8_t[]){(uint8_t)(next.symbol - i), next.bits}, 2);
            kkz_buffer_append_varint(out, fold_sign(gap));
            end = (uint64_t)next.least + (next.bits < 64 ? UINT64_C(1) << next.bits : 0);
        }
    }
}

void kkz_put_residuals(series_writer *w, filtered *out)
{
    const bin_space *const space = ITEMS(bin_space, w->space);
    uint64_t bit_count = 0;
    size_t first = 0;
    for (series_entry *s = w->series; s < w->series + w->count; first += s++->count) {
        s->next = first;
        end_stream(out, out->bytes.size + first + s->count);
        for (size_t i = 0; i < s->bins; i++)
            bit_count +=
                (uint64_t)space->bins[s->first_bin + i].count * space->bins[s->first_bin + i].bits;
    }
    if (!kkz_buffer_reserve(&out->bytes,
                            out->bytes.size + w->total + bit_count / 8 + 1 + FILTERED_SLACK))
        return;
    uint8_t *const symbols = out->bytes.data + out->bytes.size;
    bit_writer bits = {.next = symbols + w->total};
    for (size_t i = 0; i < w->total; i++) {
        series_entry *const s = &w->series[ITEMS(uint16_t, w->owners)[i]];
        const bin *const own =
            &space->bins[s->first_bin +
                         space->joined[s->first_bin + ((const uint8_t *)space->samples)[i]]];
        const uint64_t place = ITEMS(uint64_t, w->residuals)[i] - (uint64_t)own->least;
        symbols[s->next++] = own->symbol;
        put_bits(&bits, place & UINT32_MAX, min_u32(own->bits, 32));
        if (own->bits > 32)
            put_bits(&bits, place >> 32, own->bits - 32U);
    }
    out->bytes.size = (size_t)(bits_end(&bits) - out->bytes.data);
    end_stream(out, out->bytes.size);
}
