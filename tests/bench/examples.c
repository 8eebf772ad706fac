/* kkz-examples is the command, but it prints an example for the model of each proposal that it
 * would weigh, and turns them all down. A line has the filter's name, or "none" for the search of a
 * part; the evidence; the size without it and with it; and the features. fit.py reads them from
 * standard error.
 */
#include "base/checksum.h"
#include "encode/block/parts.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    PART_MIN = 1 << 12,
    JUMPS_SHOWN_MAX = 1 << 18, /* more code always gains, and only takes long */
    PARTS_SHOWN = 6,           /* of one proposal, roughly */
};

static void print_example(kkz_filter id, evidence by, size_t without, size_t with,
                          const features *seen)
{
    fprintf(stderr, "%s %d %zu %zu", kkz_filter_name(id), (int)by, without, with);
    for (size_t i = 0; i < FEATURES; i++)
        fprintf(stderr, " %d", seen->of[i]);
    fputc('\n', stderr);
}

static size_t coded_size(const weigher *w, slice bytes, bool searched)
{
    part_job part = {.bytes = bytes, .plan = {.is_made = true, .searched = searched}};
    if (kkz_code_parts(w->meter.part,
                       (search_job){.effort = w->effort, .form = KKZ_KKP3, .sort_workers = 1},
                       &part, 1) != KKZ_OK)
        exit(1);
    const size_t size = coded_form(&part).coded.size;
    kkz_buffer_free(&part.coded);
    return size;
}

static size_t part_size(weigher *w, slice bytes, bool shown)
{
    const size_t size = coded_size(w, bytes, true);
    if (shown && bytes.size >= PART_MIN) {
        uint64_t bits;
        features seen = kkz_describe_part(&w->meter, w->effort, bytes, &bits);
        kkz_describe_search(&w->meter, bytes, &seen);
        print_example(KKZ_FILTER_NONE, BY_SMALL_SAMPLE, coded_size(w, bytes, false), size, &seen);
    }
    return size + 4;
}

static size_t filtered_size(weigher *w, candidate way, slice bytes)
{
    filtered made;
    size_t size = 0;
    kkz_apply_filter(&w->meter, way.filter, way.setting, bytes, &made);
    kkz_buffer_reserve(&made.bytes, made.bytes.size + FILTERED_SLACK);
    memset(made.bytes.data + made.bytes.size, 0, FILTERED_SLACK);
    const size_t count = ITEM_COUNT(size_t, made.ends);
    for (size_t i = 0; i < count; i++) {
        slice part = stream_at(&made, i);
        for (bool joins = part.size < PART_MIN;
             joins && i + 1 < count && stream_at(&made, i + 1).size < PART_MIN;)
            part.size += stream_at(&made, ++i).size;
        size += part.size
                    ? part_size(w, part, (i + bytes.size / 7) % (count / PARTS_SHOWN + 1) == 0)
                    : 0;
    }
    free_filtered(&made);
    return size;
}

static void show(weigher *w, candidate way, slice bytes)
{
    const uint64_t hash = kkz_hash(bytes.bytes, bytes.size, 0);
    const size_t size = filtered_size(w, way, bytes);
    w->plain.parsed = w->hash == hash ? w->plain.parsed : coded_size(w, bytes, true);
    w->hash = hash;
    for (evidence by = BY_SMALL_SAMPLE; by < EVIDENCES; by++) {
        buffer copy = {0};
        way.setting.sampled_from = kkz_sample_marked(w->map, way.setting, by, &copy);
        const slice taken = {copy.data, copy.size};
        features seen = kkz_describe_marked(w->map, w->effort, way.setting);
        kkz_describe_filtered(&w->meter, way, taken, kkz_estimate_sample(&w->meter, taken), &seen);
        if (by > BY_SMALL_SAMPLE)
            kkz_describe_trend(&w->firsts[way.filter], &seen);
        else
            w->firsts[way.filter] = seen;
        print_example(way.filter, by, w->plain.parsed, size, &seen);
        kkz_buffer_free(&copy);
    }
}

bool __wrap_kkz_beats(weigher *w, candidate *offered, candidate rival, int32_t margin);

bool __wrap_kkz_beats(weigher *w, candidate *offered, candidate rival, int32_t margin)
{
    (void)rival;
    (void)margin;
    buffer joined = {0};
    kkz_tune(w, offered);
    kkz_buffer_reserve_zeros(&joined, w->map->novel.size + FILTERED_SLACK);
    for (cell_run run = {0, 0}; kkz_next_marked(w->map, &run);) {
        const slice own = kkz_whole_records(w->map, run, offered->setting);
        kkz_buffer_append(&joined, own.bytes, own.size);
    }
    const slice bytes = {joined.data, joined.size};
    if (offered->filter != KKZ_FILTER_JUMPS || bytes.size <= JUMPS_SHOWN_MAX)
        show(w, *offered, bytes);
    kkz_buffer_free(&joined);
    return false;
}

/* All that follows the plan is of no use here. */
bool __wrap_kkz_add_pieces(void);

bool __wrap_kkz_add_pieces(void)
{
    exit(0);
}
