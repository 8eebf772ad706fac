#include "filter/arrays/apply.h"

#include "filter/arrays/predict.h"
#include "filter/arrays/rows.h"

enum {
    CONTEXTS_IN_ALL = 240,  /* of each step, so that every stream can be a part */
    TOLD_CHANNELS_MAX = 16, /* a longer last dimension is a row, unless it is a table's */
};

static record_layout alike_fields(element_type type, size_t count)
{
    record_layout layout = {0};
    while (layout.count < count)
        add_field(&layout, type);
    return layout;
}

static filter_setting setting_of(const record_layout *layout, array_shape shape)
{
    return (filter_setting){.kind = are_alike(layout) ? 1U + layout->types[0] : KIND_MIXED,
                            .stride = (uint32_t)layout->stride,
                            .detail = shape.row | (uint64_t)shape.plane << 32};
}

/* The rows are sought in the field that changes most. */
static array_shape shape_of(slice records, const record_layout *layout)
{
    size_t busiest = 0;
    uint64_t most = 0;
    for (size_t i = 0; i < layout->count && layout->count > 1; i++) {
        const array_field f = field_of(layout, i, records);
        value_sample taken;
        kkz_sample_ordinals(&f, VALUES_SAMPLED / 4, &taken);
        const uint64_t price = kkz_series_price(&taken, f.width);
        busiest = price > most ? i : busiest;
        most = max_u64(most, price);
    }
    const array_field f = field_of(layout, busiest, records);
    return kkz_find_shape(&f);
}

/* Fields of one type may be only a few rows of a smaller record. */
filter_setting kkz_array_setting(slice records, const record_layout *layout)
{
    record_layout whole = *layout;
    if (are_alike(layout)) {
        const record_layout single = alike_fields(layout->types[0], 1);
        const array_field all = field_of(&single, 0, records);
        const size_t channels = kkz_count_channels(&all);
        if (channels > 1 || layout->count == 1 ||
            kkz_layout_price(records, &single) * layout->count * 15 / 16 <
                kkz_layout_price(records, layout))
            whole = alike_fields(all.type, channels);
    }
    return setting_of(&whole, shape_of(records, &whole));
}

static size_t lag_of(uint64_t records, uint64_t count)
{
    return records < LAG_MAX / 4 && count < LAG_MAX / 4 && records * count < LAG_MAX / 4
               ? (size_t)(records * count)
               : 0;
}

/* Dimensions of 1 count for nothing. With only one other, it may well be a flattened array. */
filter_setting kkz_told_setting(slice records, element_type type,
                                const uint64_t told[KKZ_SHAPE_MAX])
{
    uint64_t sizes[KKZ_SHAPE_MAX + 1] = {0}; /* the last first */
    size_t count = 0;
    for (size_t i = KKZ_SHAPE_MAX; i-- > 0;)
        if (told[i] > 1)
            sizes[count++] = told[i];
    record_layout layout = alike_fields(type, 1);
    if (count < 2)
        return kkz_array_setting(records, &layout);
    const array_field all = field_of(&layout, 0, records);
    const bool has_channels =
        sizes[0] <= TOLD_CHANNELS_MAX ||
        (sizes[0] <= ARRAY_FIELDS_MAX && kkz_count_channels(&all) == sizes[0]);
    layout = alike_fields(type, has_channels ? (size_t)sizes[0] : 1);
    const uint64_t *const outer = sizes + has_channels;
    if (outer[1] == 0 || outer[0] < ABOVE_MIN)
        return setting_of(&layout, shape_of(records, &layout));
    return setting_of(
        &layout, (array_shape){lag_of(outer[0], 1), outer[2] ? lag_of(outer[0], outer[1]) : 0});
}

static void put_head(const record_layout *layout, slice head, slice rest, buffer *out)
{
    kkz_buffer_append_varint(out, head.size);
    kkz_buffer_append_varint(out, layout->count);
    kkz_buffer_append(out, layout->types, layout->count);
    kkz_buffer_append(out, head.bytes, head.size);
    kkz_buffer_append(out, rest.bytes, rest.size);
}

static void put_fields(field_job job, const record_layout *layout, slice records, size_t parts,
                       filtered *out)
{
    buffer integers = {.allocator = out->bytes.allocator};
    buffer space = integers;
    array_field fields[ARRAY_FIELDS_MAX];
    map_choice maps[ARRAY_FIELDS_MAX];
    out->bytes.failed |= !kkz_buffer_reserve(&integers, records.size);
    for (size_t i = 0; i < layout->count && !out->bytes.failed; i++) {
        const map_job mapped = {field_of(layout, i, records), job.shape.row, job.contexts_max,
                                parts};
        maps[i] = kkz_map_field(&mapped, integers.data + layout->offsets[i], out);
        fields[i] = field_of(layout, i, (slice){integers.data, records.size});
        fields[i].type = FORM_INT64; /* any that is its own ordinal */
    }
    job.integers = fields;
    for (job.own = 0; job.own < layout->count && !out->bytes.failed; job.own++) {
        job.elements = field_of(layout, job.own, records);
        job.map = maps[job.own];
        kkz_predict_field(&job, &space, out);
    }
    kkz_buffer_free(&space);
    kkz_buffer_free(&integers);
}

void kkz_arrays_apply(estimator *meter, filter_setting setting, slice bytes, filtered *out)
{
    const slice head = take_front(&bytes, setting.forced ? setting.phase : 0);
    const element_type type = (element_type)(setting.kind - 1);
    const record_layout layout = setting.kind == KIND_MIXED
                                     ? kkz_find_layout(bytes, setting.stride, false).layout
                                     : alike_fields(type, setting.stride / width_of(type));
    const size_t count = bytes.size / max_size(layout.stride, 1);
    const slice records = take_front(&bytes, count * layout.stride);
    const array_shape shape = {(uint32_t)setting.detail, (size_t)(setting.detail >> 32)};
    put_head(&layout, head, bytes, &out->bytes);
    kkz_buffer_room(&out->bytes, records.size / 2);
    if (count > 0 && layout.count > 0)
        put_fields((field_job){.count = (uint32_t)layout.count,
                               .shape = {shape.row < count / 2 ? shape.row : 0,
                                         shape.plane < count * 3 / 4 ? shape.plane : 0},
                               .hasty = setting.rough,
                               .avx2 = meter->part.work->avx2,
                               .contexts_max = CONTEXTS_IN_ALL / layout.count},
                   &layout, records, max_size(setting.sampled_from / max_size(records.size, 1), 1),
                   out);
    end_stream(out, out->bytes.size);
}
