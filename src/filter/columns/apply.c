/* The way in. Neighbouring columns that tell of each other, as a town does of its state, stay
 * together in one field: estimates on a sample find where to cut. */
#include "filter/apply.h"
#include "base/bits.h"
#include "filter/columns/columns.h"

enum {
    FASTQ = '\n',
    FASTQ_LINES = 4,
    SNIFF_LINES = 8,
    SNIFF_REACH = 1 << 16,
    SNIFF_FIELDS = 10, /* beyond these, rows may be ragged, as SAM's are */
    SAMPLE_MIN = 1 << 16,
    SAMPLE_MAX = 1 << 18,
    CUT_GAIN_MIN = 32, /* one part in this many */
};

/* A setting's kind has the separator in its low byte, and a count of them above. Bit i of its
 * detail is set if the row is cut at separator i. */
typedef struct {
    uint8_t separator;
    uint64_t cuts;
} table_shape;

static const uint8_t *line_end(const uint8_t *line, const uint8_t *end)
{
    const uint8_t *const feed = memchr(line, '\n', (size_t)(end - line));
    return feed ? feed : end;
}

/* The next separator outside quotes, or `end`, which is that of the line. */
ALWAYS_INLINE const uint8_t *field_end(const uint8_t *field, const uint8_t *end, uint8_t separator)
{
    if (UNLIKELY(field < end && *field == '"' && separator != '\t')) {
        for (bool quoted = false; field < end && (quoted || *field != separator); field++)
            quoted ^= *field == '"';
        return field;
    }
    const uint8_t *const found = memchr(field, separator, (size_t)(end - field));
    return found ? found : end;
}

static size_t count_separators(const uint8_t *line, const uint8_t *end, uint8_t separator,
                               size_t most)
{
    size_t count = 0;
    while (count < most && (line = field_end(line, end, separator) + 1) <= end)
        count++;
    return count;
}

/* The starts of the first whole lines, and the end of the last plus one. Returns their count. */
static size_t find_lines(slice bytes, const uint8_t *starts[SNIFF_LINES + 1])
{
    const uint8_t *const end = bytes.bytes + min_size(bytes.size, SNIFF_REACH);
    size_t count = 0;
    for (const uint8_t *feed = line_end(bytes.bytes, end); feed < end && count <= SNIFF_LINES;
         feed = line_end(feed + 1, end))
        starts[count++] = feed + 1;
    return count - (count > 0);
}

/* The count of separators that most of the lines have, or 0. */
static size_t usual_count(const uint8_t *const *starts, size_t lines, uint8_t separator,
                          size_t most)
{
    uint8_t votes[COLUMNS_MAX] = {0};
    for (size_t i = 0; i < lines; i++) {
        const bool indented = *starts[i] == separator && separator == '\t';
        const size_t count =
            indented ? 0 : count_separators(starts[i], starts[i + 1] - 1, separator, most);
        if (++votes[count] >= lines - lines / 4)
            return count;
    }
    return 0;
}

static uint32_t sniff(const uint8_t *bytes, size_t size)
{
    const uint8_t *starts[SNIFF_LINES + 1];
    const size_t lines = find_lines((slice){bytes, size}, starts);
    for (size_t i = 0; i + FASTQ_LINES <= lines; i++)
        if (*starts[i] == '@' && *starts[i + 2] == '+' &&
            starts[i + 2] - starts[i + 1] == starts[i + 4] - starts[i + 3])
            return FASTQ;
    for (const char *separator = "\t,;|"; lines >= 2 && *separator; separator++)
        if (usual_count(starts, lines, (uint8_t)*separator, SNIFF_FIELDS) > 0)
            return (uint8_t)*separator;
    return 0;
}

/* Sets where each field of the row at `row` ends, and returns the index of the last. A FASTQ record
 * that is cut short is rows of one line each, which finds the next whole one. */
ALWAYS_INLINE size_t cut_row(table_shape shape, const uint8_t *row, const uint8_t *end,
                             const uint8_t **ends)
{
    const uint8_t *const feed = line_end(row, end);
    size_t last = 0;
    if (shape.separator == FASTQ) {
        for (ends[0] = feed; last + 1 < FASTQ_LINES && ends[last] < end; last++)
            ends[last + 1] = line_end(ends[last] + 1, end);
        return last + 1 == FASTQ_LINES && *row == '@' && ends[1][1] == '+' ? last : 0;
    }
    for (uint64_t cuts = shape.cuts;
         cuts && (ends[last] = field_end(row, feed, shape.separator)) < feed; cuts >>= 1) {
        row = ends[last] + 1;
        last += cuts & 1;
    }
    ends[last] = feed;
    return last;
}

/* Adds each field's size to `places`. Unless `out` is NULL, it is first copied to that place there.
 * The entry after the columns' is for the shapes. */
ALWAYS_INLINE void deal_rows(table_shape shape, slice bytes, size_t places[COLUMNS_MAX + 1],
                             uint8_t *out)
{
    const uint8_t *const end = bytes.bytes + bytes.size;
    for (const uint8_t *field = bytes.bytes;;) {
        const uint8_t *ends[COLUMNS_MAX];
        const size_t last = cut_row(shape, field, end, ends);
        if (out)
            out[places[COLUMNS_MAX]] = (uint8_t)last;
        places[COLUMNS_MAX]++;
        for (size_t i = 0; i <= last; i++) {
            const size_t length = (size_t)(ends[i] - field);
            if (out) {
                memcpy(out + places[i], field, length);
                out[places[i] + length] = '\n';
            }
            places[i] += length + 1;
            if (ends[i] == end)
                return;
            field = ends[i] + 1;
        }
    }
}

static void apply(estimator *meter, filter_setting setting, slice bytes, filtered *out)
{
    (void)meter;
    const table_shape shape = {(uint8_t)setting.kind, setting.detail};
    const size_t count = (size_t)__builtin_popcountll(shape.cuts) + 1;
    size_t sizes[COLUMNS_MAX + 1] = {0};
    size_t places[COLUMNS_MAX + 1] = {0};
    deal_rows(shape, bytes, sizes, NULL);
    kkz_buffer_reserve(&out->bytes, (uint64_t)bytes.size + sizes[COLUMNS_MAX] +
                                        (count + 3) * VARINT_MAX + FILTERED_SLACK);
    kkz_buffer_append(&out->bytes, &shape.separator, 1);
    kkz_buffer_append_varint(&out->bytes, count);
    kkz_buffer_append_varint(&out->bytes, sizes[COLUMNS_MAX]);
    for (size_t i = 0; i < count; i++)
        kkz_buffer_append_varint(&out->bytes, sizes[i]);
    for (size_t i = 0; i <= count && !out->bytes.failed; i++) {
        const size_t which = i == 0 ? COLUMNS_MAX : i - 1;
        places[which] = out->bytes.size;
        out->bytes.size += sizes[which];
        end_stream(out, out->bytes.size);
    }
    if (!out->bytes.failed)
        deal_rows(shape, bytes, places, out->bytes.data);
}

/* Cuts the sample, and tries the columns from `first` up to `end`. */
static size_t try_columns(estimator *meter, filter_setting setting, slice sample, size_t first,
                          size_t end)
{
    const buffer empty = {.allocator = meter->space.allocator};
    filtered out = {empty, empty};
    size_t size = 0;
    apply(meter, setting, sample, &out);
    meter->space.failed |= out.bytes.failed || out.ends.failed;
    const stream_end *const ends = ITEMS(stream_end, out.ends);
    for (size_t i = first;
         i < end && i + 1 < ITEM_COUNT(stream_end, out.ends) && !meter->space.failed; i++)
        size += kkz_estimate(meter,
                             (slice){out.bytes.data + ends[i].end, ends[i + 1].end - ends[i].end})
                    .size;
    kkz_buffer_free(&out.bytes);
    kkz_buffer_free(&out.ends);
    return size;
}

/* From the left, each column joins the field before it unless a cut between them pays. */
static void choose_cuts(estimator *meter, filter_setting *setting, slice sample, size_t separators)
{
    const filter_setting every = *setting;
    size_t open = try_columns(meter, every, sample, 0, 1);
    for (size_t i = 0, field = 0; i < separators; i++) {
        filter_setting joined = *setting;
        joined.detail &= ~(UINT64_C(1) << i);
        const size_t alone = try_columns(meter, every, sample, i + 1, i + 2);
        const size_t together = try_columns(meter, joined, sample, field, field + 1);
        if (together <= open + alone + min_size(open, alone) / CUT_GAIN_MIN) {
            *setting = joined;
            open = together;
        } else {
            open = alone;
            field++;
        }
    }
}

static size_t propose(estimator *meter, filter_run run, filter_setting last,
                      filter_setting settings[PROPOSALS_MAX])
{
    const uint8_t separator = (uint8_t)run.hint;
    const slice sample =
        sample_of(run.bytes, min_size(max_size(run.bytes.size / 32, SAMPLE_MIN), SAMPLE_MAX), 1);
    const uint8_t *starts[SNIFF_LINES + 1];
    const size_t lines = find_lines(sample, starts);
    size_t separators = separator == FASTQ ? FASTQ_LINES - 1
                                           : usual_count(starts, lines, separator, COLUMNS_MAX - 1);
    if (separators == 0 || (separators == COLUMNS_MAX - 1 && separator == '\t'))
        separators = usual_count(starts, lines, separator, SNIFF_FIELDS) + 1;
    settings[0] = (filter_setting){.kind = separator | (uint32_t)separators << 8,
                                   .stride = 1,
                                   .detail = (UINT64_C(1) << separators) - 1};
    if (settings[0].kind == last.kind)
        settings[0] = last;
    else if (separator != FASTQ)
        choose_cuts(meter, &settings[0], sample, separators);
    return settings[0].detail != 0;
}

const channel_filter kkz_columns = {.wants = CELL_TEXT,
                                    .sniff = sniff,
                                    .gain_max = 36,
                                    .real_size = {970, 50, 1200},
                                    .run_min = 8 * (size_t)SNIFF_SIZE,
                                    .run_max = SIZE_MAX,
                                    .propose = propose,
                                    .fallback = {.kind = ',', .stride = 1, .detail = 0xFF},
                                    .apply = apply};
