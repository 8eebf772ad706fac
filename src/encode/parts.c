#include "encode/parts.h"

#include "entropy/adaptive/adaptive.h"
#include "entropy/stream/chunk.h"

#include <stdlib.h>

enum {
    SAMPLE_SIZE = 1 << 16,
    SAMPLES = 3,
    /* A search beats the trial by about this much. */
    SEARCH_PERCENT = 90,
    NOISE_PERCENT = 99,
};

typedef struct {
    stage whole;
    search_job how;
    part_job *parts;
    uint64_t searched; /* bytes in all */
    uint64_t size;
    size_t largest;
} part_coder;

bool kkz_has_matches(trial *meter, stream bytes)
{
    const size_t samples = min_size(bytes.size / SAMPLE_SIZE / 4 + 1, SAMPLES);
    buffer literals = {.allocator = meter->space.allocator};
    histogram counts = {0};
    size_t matched = 0;
    for (size_t i = 0; i < samples; i++) {
        const stream sample = sample_of(
            (stream){bytes.bytes + bytes.size / samples * i, bytes.size / samples}, SAMPLE_SIZE, 1);
        kkz_count_bytes(&counts, sample.bytes, sample.size);
        matched += kkz_trial(meter, sample);
        kkz_literals_write(sample, &literals);
    }
    const uint64_t total = kkz_histogram_total(&counts);
    const uint64_t entropy = kkz_histogram_cost(&counts) / BIT / 8;
    /* The repeats of DNA lie too far apart for a sample. */
    const bool bases = counts.of['A'] > total / 16 && counts.of['C'] > total / 16 &&
                       counts.of['G'] > total / 16 && counts.of['T'] > total / 16;
    /* A trial that does no better than the entropy has found nothing to build on. */
    const size_t hoped =
        matched * 100 >= entropy * NOISE_PERCENT ? matched : matched / 100 * SEARCH_PERCENT;
    const bool gains = bases || hoped + hoped / 64 < literals.size;
    meter->space.failed |= literals.failed;
    kkz_buffer_free(&literals);
    return gains;
}

/* Takes over `coded`, and keeps it if it is the smallest so far. */
static void offer(part_job *part, coding_method method, buffer *coded)
{
    if (coded->failed) {
        part->status = KKZ_OUT_OF_MEMORY;
    } else if (coded->size > 0 &&
               coded->size <
                   (part->method == METHOD_STORED ? part->bytes.size : part->coded.size)) {
        const buffer beaten = part->coded;
        part->coded = *coded;
        part->method = method;
        *coded = beaten;
    }
    kkz_buffer_free(coded);
}

static void learn_literals(context *work, part_job *part, const histogram *counts)
{
    const alphabet_shape shape = kkz_alphabet_shape(counts);
    buffer coded = {.allocator = work->allocator};
    adaptive_writer writer;
    coded.failed = !kkz_adaptive_open(&writer, work->allocator, part->bytes.size, &shape);
    for (size_t done = 0; done < part->bytes.size && !coded.failed && !is_stopped(work);
         done += MIB) {
        const phrase run = {(uint32_t)min_size(part->bytes.size - done, MIB), 0};
        kkz_adaptive_write(&writer, (phrase_span){part->bytes.bytes, done, &run, 1});
    }
    if (!coded.failed)
        kkz_adaptive_finish(&writer, &coded);
    kkz_adaptive_close(&writer);
    offer(part, METHOD_ADAPTIVE, &coded);
}

/* The parser's prices mislead it on noise over any alphabet, where no copy pays. */
static void try_literals(context *work, part_job *part, bool adaptive)
{
    histogram counts = {0};
    buffer coded = {.allocator = work->allocator};
    kkz_count_bytes(&counts, part->bytes.bytes, part->bytes.size);
    const uint64_t entropy = kkz_histogram_cost(&counts) / BIT / 8;
    if (part->method != METHOD_STORED && entropy >= part->coded.size + part->coded.size / 16)
        return;
    kkz_literals_write(part->bytes, &coded);
    const bool shrinks = coded.size * 100 < part->bytes.size * (uint64_t)NOISE_PERCENT;
    offer(part, METHOD_STREAMS, &coded);
    if (adaptive && shrinks && !part->searched)
        learn_literals(work, part, &counts);
}

/* The largest part goes first. It alone has the idle threads to sort, if it is most of the work. */
static void code_part(void *user, size_t index, uint32_t worker)
{
    (void)worker;
    const part_coder *const c = user;
    part_job *const part = &c->parts[index == 0 ? c->largest : index - (index <= c->largest)];
    context *const work = c->whole.work;
    stage own = {work, c->whole.workers, c->whole.progress * part->bytes.size / c->size};
    search_job job = c->how;
    job.text = part->bytes.bytes;
    job.size = part->bytes.size;
    job.sort_workers = job.size > c->searched / 3 * 2 ? job.sort_workers : 1;
    if (part->searched) {
        buffer coded[2] = {{.allocator = work->allocator}, {.allocator = work->allocator}};
        part->status = kkz_search(own, &job, &coded[0], &coded[1]);
        offer(part, METHOD_STREAMS, &coded[0]);
        offer(part, METHOD_ADAPTIVE, &coded[1]);
    }
    if (part->status == KKZ_OK)
        try_literals(work, part, job.effort->adaptive);
    if (!kkz_advance(work, part->searched ? 0 : own.progress) && part->status == KKZ_OK)
        part->status = KKZ_CANCELLED;
}

kkz_status kkz_code_parts(stage whole, search_job how, part_job *parts, size_t count)
{
    part_coder c = {.whole = whole, .how = how, .parts = parts};
    for (size_t i = 0, most = 0; i < count; i++) {
        const size_t searched = parts[i].searched ? parts[i].bytes.size : 0;
        c.size += parts[i].bytes.size;
        c.searched += searched;
        c.largest = searched > most ? i : c.largest;
        most = max_size(most, searched);
    }
    /* Loops inside loops could take more threads than there is memory for. */
    if (c.size < SMALL_WORK_INPUT / 4 || whole.workers < whole.work->threads.threads)
        whole.workers = 1;
    stage_for(whole, count, code_part, &c);
    for (size_t i = 0; i < count; i++)
        if (parts[i].status != KKZ_OK)
            return parts[i].status;
    return KKZ_OK;
}
