/* The way in. A plan is made on a sample. Then one scan of the whole text makes the template and
 * the residuals, and `series.c` codes those. */
#include "base/bits.h"
#include "base/histogram.h"
#include "filter/fields/scanner.h"
#include "filter/fields/series.h"
#include "filter/fields/spell.h"

enum {
    SNIFFED = 1 << 10,
    DIGIT_SHARE_MIN = 40,
    EAGER_MAX = 1 << 14,     /* a text so short is filtered only when that is forced */
    SEGMENT = 1 << 14,       /* text that one thread scans at a time */
    BATCH = SEGMENT / 4,     /* fields; any more are scanned in turn */
    SHORT_TEXT = 32,         /* between two fields, which is copied in one move */
    SCANNERS_MAX = 4,        /* more would only wait for their turns */
    BYTES_PER_VALUE_MIN = 4, /* which bounds the memory; later fields stay in the text */
};

typedef struct {
    marker own;
    uint16_t next; /* code of the series' marker before this one, or 0 */
    uint8_t pattern;
} marker_entry;

typedef struct {
    field_plan plan;
    series_writer values;
    uint16_t numbers[SERIES_MAX]; /* in the output, of each of the plan's series */
    uint16_t newest[SERIES_MAX];  /* the code of each series' last marker, or 0 */
    registers last;
    uint8_t escape;
    bool escaped; /* the text has that byte too */
    size_t markers;
    marker_entry entries[MARKERS_MAX];
    buffer template;
    context *work;
    slice text;
    size_t done; /* of the text, into the template */
    size_t most; /* values */
    turnstile lifting;
} field_writer;

static uint32_t sniff(const uint8_t *bytes, size_t size)
{
    size_t digits = 0;
    size = min_size(size, SNIFFED);
    for (size_t i = 0; i < size; i++)
        digits += is_digit(bytes[i]);
    return digits * DIGIT_SHARE_MIN > size;
}

static uint8_t rarest_byte(slice text)
{
    histogram counts = {0};
    size_t rarest = 1;
    if (!memchr(text.bytes, 1, text.size))
        return 1;
    kkz_count_bytes(&counts, text.bytes, text.size);
    for (size_t byte = 0; byte < 256; byte++)
        rarest = counts.of[byte] < counts.of[rarest] ? byte : rarest;
    return (uint8_t)rarest;
}

/* The lifted series are numbered anew. A register of another stays 0, so a group is renamed after
 * its first lifted member. */
static void number_series(field_writer *w)
{
    const field_plan *const plan = &w->plan;
    uint16_t groups[SERIES_MAX] = {0};
    for (size_t i = 0; i < plan->count; i++)
        w->numbers[i] = plan->series[i].lifted ? (uint16_t)w->values.count++ : NO_SERIES;
    for (size_t i = 0; i < plan->count; i++) {
        const prediction how = plan->series[i].how;
        if (!plan->series[i].lifted)
            continue;
        prediction *const own = &w->values.series[w->numbers[i]].how;
        groups[how.group] = groups[how.group] ? groups[how.group] : (uint16_t)(w->numbers[i] + 1);
        own->group = (uint16_t)(groups[how.group] - 1);
        for (size_t k = 0; k < COUNT_OF(how.sources) && how.sources[k]; k++) {
            const size_t source = (how.sources[k] - 1U) / REGISTERS_EACH;
            const register_kind kind = (register_kind)(how.sources[k] - register_of(source, 0));
            const size_t number = kind == SHARED_VALUE ? own->group : w->numbers[source];
            own->sources[k] = number == NO_SERIES ? 0 : register_of(number, kind);
        }
    }
}

/* The series' usual spelling, changed as far as this field needs. */
static spelling spelling_for(const field_writer *w, const field *f, spelling form,
                             const uint8_t *text)
{
    const bool zero_ended = text[f->start + f->size - 1] == '0';
    if (f->kind == FIELD_TIME)
        form.width = w->plan.patterns.sizes[f->digits];
    else if (f->zero_led || f->digits < form.width)
        form.width = f->zero_led ? f->digits : 1;
    if (f->fraction < form.fraction_min || (f->fraction > form.fraction_min && zero_ended))
        form.fraction_min = f->fraction;
    form.point = f->fraction ? f->point : form.point;
    form.padded = form.padded <= f->spaces + f->size ? form.padded : 0;
    return form;
}

/* 0 if there is no room for another. */
static size_t code_for(field_writer *w, uint16_t series, spelling form, uint8_t pattern)
{
    for (size_t code = w->newest[series]; code > 0; code = w->entries[code].next)
        if (w->entries[code].pattern == pattern &&
            memcmp(&w->entries[code].own.form, &form, sizeof form) == 0)
            return code;
    if (w->markers == MARKERS_MAX - 1)
        return 0;
    marker_entry *const added = &w->entries[++w->markers];
    *added = (marker_entry){{.series = series, .form = form}, w->newest[series], pattern};
    memcpy(added->own.pattern, w->plan.patterns.bytes[pattern], PATTERN_MAX);
    prepare_marker(&added->own);
    return w->newest[series] = (uint16_t)w->markers;
}

/* Adds the text, and then a marker unless `code` is 0. */
static void add_text(field_writer *w, slice text, size_t code)
{
    for (const uint8_t *found;
         UNLIKELY(w->escaped) && (found = memchr(text.bytes, w->escape, text.size)) != NULL;) {
        const slice some = take_front(&text, (size_t)(found - text.bytes) + 1);
        kkz_buffer_append(&w->template, some.bytes, some.size);
        kkz_buffer_append(&w->template, "", 1);
    }
    buffer *const template = &w->template;
    if (UNLIKELY(template->capacity - template->size < text.size + SHORT_TEXT + 3) &&
        !kkz_buffer_room(template, text.size + SHORT_TEXT + 3))
        return;
    uint8_t *to = template->data + template->size;
    if (LIKELY(text.size <= SHORT_TEXT && w->done + 2 * (size_t)SHORT_TEXT <= w->text.size &&
               !w->escaped))
        memcpy(to, text.bytes, SHORT_TEXT);
    else
        memcpy(to, text.bytes, text.size);
    to += text.size;
    to[0] = w->escape;
    to[1] = (uint8_t)(code < LONG_CODES ? code : LONG_CODES + (code - LONG_CODES) / 256);
    to[2] = (uint8_t)(code - LONG_CODES);
    w->template.size += text.size + (code == 0 ? 0 : code < LONG_CODES ? 2 : 3);
}

/* No field leaves the text unless the way back is seen to give its very bytes. `left` can be read
 * from there. */
static bool is_spelled(slice bytes, size_t left, uint64_t value, marker *m)
{
    uint8_t spelled[SPELLED_MAX];
    if (spell_field(spelled, value, m) != spelled + bytes.size)
        return false;
    return bytes.size <= sizeof(uint64_t) && left >= sizeof(uint64_t)
               ? (load64(spelled) ^ load64(bytes.bytes)) << (64 - 8 * bytes.size) == 0
               : memcmp(spelled, bytes.bytes, bytes.size) == 0;
}

/* A field of a lifted series, with its value scaled. */
typedef struct {
    uint64_t value;
    uint32_t end;
    spelling form;
    uint16_t series;
    uint8_t size; /* with any padding */
    uint8_t pattern;
} found_field;

/* Returns how many it found, at most BATCH. A time of a pattern that the plan has not seen stays in
 * the text. */
static size_t find_fields(const field_writer *w, field_scanner *s, found_field *found)
{
    const size_t start = (size_t)(s->text.bytes - w->text.bytes);
    size_t count = 0;
    for (field f; count < BATCH && kkz_next_field(s, &f);) {
        const size_t planned = series_of(&w->plan, &f);
        const uint8_t pattern = f.kind == FIELD_TIME ? f.digits : 0;
        uint64_t value;
        if (planned == NO_SERIES || !w->plan.series[planned].lifted ||
            (f.kind == FIELD_TIME && pattern >= w->plan.patterns.count) ||
            !scale_field(&f, w->plan.series[planned].form, &value))
            continue;
        const spelling form = spelling_for(w, &f, w->plan.series[planned].form, s->text.bytes);
        found[count++] = (found_field){value,
                                       (uint32_t)(start + f.start + f.size),
                                       form,
                                       w->numbers[planned],
                                       (uint8_t)max_size(f.size, form.padded),
                                       pattern};
    }
    return count;
}

/* Short fields take more bytes out of the text than in it: a marker, a bin and some raw bits. */
static bool has_room(const field_writer *w)
{
    const size_t allowed = w->done + EAGER_MAX;
    return w->values.total < w->most &&
           w->template.size < allowed + w->text.size / (2 * (size_t)STREAM_GROWTH_SHARE) &&
           w->template.size + w->values.total * 3 / 2 < allowed + w->text.size / (GROWTH_SHARE + 1);
}

static void lift_fields(field_writer *w, const found_field *found, size_t count)
{
    for (const found_field *f = found; f < found + count && has_room(w); f++) {
        const size_t code = code_for(w, f->series, f->form, f->pattern);
        const size_t start = f->end - f->size;
        if (code == 0 || !is_spelled((slice){w->text.bytes + start, f->size}, w->text.size - start,
                                     f->value, &w->entries[code].own))
            continue;
        add_text(w, (slice){w->text.bytes + w->done, start - w->done}, code);
        const prediction how = w->values.series[f->series].how;
        add_residual(&w->values, f->series, f->value - predict(&w->last, how));
        remember(&w->last, f->series, how, f->value);
        w->done = f->end;
    }
}

/* The lines that begin in one segment's bytes. The scanner forgets all at a line's end. */
static slice lines_of_segment(slice text, size_t index)
{
    const uint8_t *const end = text.bytes + text.size;
    const uint8_t *const last = text.bytes + min_size((index + 1) * SEGMENT, text.size) - 1;
    const uint8_t *const before = index ? text.bytes + index * SEGMENT - 1 : text.bytes;
    const uint8_t *const feed = index ? memchr(before, '\n', (size_t)(last - before)) : before;
    if (!feed)
        return (slice){text.bytes, 0};
    const uint8_t *const after = memchr(last, '\n', (size_t)(end - last));
    return (slice){feed + (index > 0), (size_t)((after ? after + 1 : end) - feed) - (index > 0)};
}

static void lift_segment(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    field_writer *const w = user;
    found_field found[BATCH];
    time_patterns patterns = w->plan.patterns;
    field_scanner s = {lines_of_segment(w->text, index), &patterns, .at = 0};
    size_t count = find_fields(w, &s, found);
    kkz_turn_wait(&w->work->threads, &w->lifting, index);
    for (; count > 0; count = find_fields(w, &s, found))
        lift_fields(w, found, count);
    kkz_turn_pass(&w->work->threads, &w->lifting);
}

static void put_markers(const field_writer *w, buffer *out)
{
    for (size_t code = 1; code <= w->markers; code++) {
        const marker *const m = &w->entries[code].own;
        kkz_buffer_append_varint(out, m->series);
        kkz_buffer_append(out, &m->form, sizeof m->form);
        if (m->form.kind == FIELD_TIME)
            kkz_buffer_append(out, w->plan.patterns.bytes[w->entries[code].pattern], m->form.width);
    }
}

static bool write_fields(field_writer *w, work_share part, slice text, filtered *out)
{
    w->work = part.work;
    w->text = text;
    const size_t most = w->most = text.size / BYTES_PER_VALUE_MIN + EAGER_MAX / 4;
    w->escape = rarest_byte(text);
    w->escaped = memchr(text.bytes, w->escape, text.size);
    number_series(w);
    kkz_buffer_reserve(&w->template, (uint64_t)text.size + text.size / 16 + FILTERED_SLACK);
    if (!kkz_buffer_reserve(&w->values.residuals, (uint64_t)most * sizeof(int64_t)) ||
        !kkz_buffer_reserve(&w->values.owners, (uint64_t)most * sizeof(uint16_t)))
        return false;
    part.workers = text.size < SMALL_WORK_INPUT ? 1 : min_u32(part.workers, SCANNERS_MAX);
    parallel_for(part, (text.size - 1) / SEGMENT + 1, lift_segment, w);
    add_text(w, (slice){text.bytes + w->done, text.size - w->done}, 0);
    if (w->template.failed || !kkz_bin_series(&w->values))
        return false;
    kkz_buffer_append(&out->bytes, &w->escape, 1);
    kkz_buffer_append_varint(&out->bytes, w->template.size);
    kkz_buffer_append_varint(&out->bytes, w->values.count);
    kkz_buffer_append_varint(&out->bytes, w->markers);
    kkz_put_series(&w->values, &out->bytes);
    put_markers(w, &out->bytes);
    kkz_put_bins(&w->values, &out->bytes);
    end_stream(out, out->bytes.size);
    buffer tables = buffer_take(&out->bytes);
    out->bytes = buffer_take(&w->template);
    out->bytes.failed |= tables.failed;
    kkz_buffer_prepend(&out->bytes, tables.data, tables.size);
    kkz_buffer_free(&tables);
    end_stream(out, out->bytes.size);
    kkz_put_residuals(&w->values, out);
    return true;
}

static void apply(estimator *meter, filter_setting setting, slice bytes, filtered *out)
{
    const buffer empty = {.allocator = out->bytes.allocator};
    field_writer *const w = kkz_allocate_zeroed(empty.allocator, sizeof *w);
    if (!w) {
        out->bytes.failed = true;
        return;
    }
    w->template = w->values.residuals = w->values.owners = w->values.space = empty;
    if (!kkz_plan_fields(&w->plan, empty.allocator, bytes,
                         max_size(setting.sampled_from, bytes.size),
                         setting.forced && bytes.size < EAGER_MAX ? PLAN_EAGER
                         : setting.rough                          ? PLAN_ROUGH
                                                                  : PLAN_USUAL) ||
        !write_fields(w, meter->part, bytes, out))
        out->bytes.failed = true;
    kkz_buffer_free(&w->template);
    kkz_series_writer_free(&w->values);
    kkz_release(empty.allocator, w, sizeof *w);
}

const channel_filter kkz_fields = {.wants = CELL_TEXT,
                                   .sniff = sniff,
                                   .decoding_charge = 10,
                                   .size_min = EAGER_MAX,
                                   .spans = true,
                                   .quick = true,
                                   .run_min = 4 * (size_t)SNIFF_SIZE,
                                   .run_max = SIZE_MAX,
                                   .fallback = {.kind = 1, .stride = 1},
                                   .apply = apply};
