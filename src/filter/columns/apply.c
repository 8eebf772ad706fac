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

/* Of one field. The first stream has the shapes. */
static size_t estimate_field(estimator *meter, const filtered *made, size_t field)
{
    return field + 1 < ITEM_COUNT(size_t, made->ends)
               ? least_of(kkz_estimate_sample(meter, stream_at(made, field + 1)))
               : 0;
}

/* From the left, each column joins the field before it unless a cut between them pays. */
static uint64_t tune(estimator *meter, filter_setting setting, slice taken)
{
    filtered every;
    if ((uint8_t)setting.kind == FASTQ)
        return setting.detail;
    kkz_apply_filter(meter, KKZ_FILTER_COLUMNS, setting, taken, &every);
    size_t open = estimate_field(meter, &every, 0);
    for (size_t i = 0, field = 0; i < setting.kind >> 8; i++) {
        filter_setting joined = setting;
        filtered made;
        joined.detail =
            (setting.detail & ((UINT64_C(1) << i) - 1)) | (setting.detail & UINT64_C(2) << i);
        kkz_apply_filter(meter, KKZ_FILTER_COLUMNS, joined, taken, &made);
        const size_t alone = estimate_field(meter, &every, i + 1);
        const size_t together = estimate_field(meter, &made, field);
        const bool cuts = together > open + alone + min_size(open, alone) / CUT_GAIN_MIN;
        free_filtered(&made);
        setting.detail &= ~((uint64_t)!cuts << i);
        open = cuts ? alone : together;
        field += cuts;
    }
    free_filtered(&every);
    return setting.detail;
}

static size_t propose(filter_run run, filter_setting last, filter_setting settings[PROPOSALS_MAX])
{
    (void)last;
    const uint8_t separator = (uint8_t)run.hint;
    const slice sample = sample_of(run.bytes, SNIFF_REACH, 1);
    const uint8_t *starts[SNIFF_LINES + 1];
    const size_t lines = find_lines(sample, starts);
    size_t separators = separator == FASTQ ? FASTQ_LINES - 1
                                           : usual_count(starts, lines, separator, COLUMNS_MAX - 1);
    if (separators == 0 || (separators == COLUMNS_MAX - 1 && separator == '\t'))
        separators = usual_count(starts, lines, separator, SNIFF_FIELDS) + 1;
    settings[0] = (filter_setting){.kind = separator | (uint32_t)separators << 8,
                                   .stride = 1,
                                   .detail = (UINT64_C(1) << separators) - 1};
    return settings[0].detail != 0;
}

const channel_filter kkz_columns = {.wants = CELL_TEXT,
                                    .sniff = sniff,
                                    .decoding_charge = 10,
                                    .run_min = 8 * (size_t)SNIFF_SIZE,
                                    .run_max = SIZE_MAX,
                                    .propose = propose,
                                    .tune = tune,
                                    .fallback = {.kind = ',', .stride = 1, .detail = 0xFF},
                                    .apply = apply};
