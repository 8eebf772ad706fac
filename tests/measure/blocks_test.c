/* Block by block, the phrases have KKP3's lengths and true sources. */
#include "measure/blocks/blocks.h"
#include "support/checks.h"

typedef struct {
    blob text;
    const int32_t *lpf;
    size_t position;
    uint64_t sources; /* a digest */
} phrase_check;

static int check_phrase(void *user, uint64_t source, uint64_t length)
{
    phrase_check *const c = user;
    const uint8_t *const own = c->text.bytes + c->position;
    const bool right =
        c->position < c->text.size && length == (uint64_t)c->lpf[c->position] &&
        (length ? source < c->position && memcmp(c->text.bytes + source, own, length) == 0
                : source == *own);
    c->position += length ? length : 1;
    c->sources = c->sources * 31 + source;
    return !right;
}

static int32_t *lpf_of(blob text)
{
    int32_t *const lpf = calloc(text.size + 1, sizeof *lpf);
    kkz_options options = options_for(1, 0, 0);
    options.algorithm = KKZ_KKP3;
    cr_assert_eq(kkz_compute_arrays(&(kkz_text){.bytes = text.bytes, .size = text.size},
                                    &(kkz_arrays){.lpf = lpf}, &options),
                 KKZ_OK);
    return lpf;
}

/* Returns the digest of the sources. */
static uint64_t assert_agrees(blob text, const int32_t *lpf, block_job job, uint32_t threads)
{
    context work;
    kkz_options options = options_for(1, 0, 0);
    phrase_check check = {text, lpf, job.start, 0};
    options.threads = threads;
    job.text = kkz_buffer_source(text.bytes, text.size);
    job.phrase = check_phrase;
    job.user = &check;
    kkz_context_init(&work, &options);
    const kkz_status status = kkz_parse_in_blocks(&work, &job);
    kkz_context_destroy(&work);
    if (status != KKZ_OK || check.position < min_u64(job.end, text.size) ||
        job.measures.n != check.position - job.start)
        cr_assert_fail("%zu bytes in blocks of %zu: at %zu", text.size, job.block_size,
                       check.position);
    return check.sources;
}

Test(blocks, agree_with_kkp3_for_every_block_size)
{
    static const sample_kind kinds[] = {SAMPLE_TWO_SYMBOLS, SAMPLE_FOUR_SYMBOLS, SAMPLE_RUNS,
                                        SAMPLE_FIBONACCI,   SAMPLE_THUE_MORSE,   SAMPLE_TEXT,
                                        SAMPLE_NOISE};
    for (uint64_t seed = 0; seed < 2100; seed++) {
        uint64_t state = seed;
        blob text =
            make_sample(kinds[seed % COUNT(kinds)], draw(&state, seed < 70 ? 150 : 36), seed);
        int32_t *const lpf = lpf_of(text);
        for (size_t size = 1; size <= text.size + 1; size++)
            assert_agrees(text, lpf,
                          (block_job){.end = UINT64_MAX,
                                      .block_size = size,
                                      .lane_bytes = 1 + draw(&state, 9)},
                          1);
        const uint64_t start = draw(&state, text.size + 1);
        assert_agrees(text, lpf,
                      (block_job){.start = start, .end = start + draw(&state, 20), .block_size = 7},
                      1);
        free(lpf);
        blob_free(&text);
    }
}

Test(blocks, agree_on_every_kind_of_text_and_on_any_threads)
{
    for (sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        uint64_t state = kind;
        blob text = make_sample(kind, kind % 8 ? 40000 : 300000, 1);
        int32_t *const lpf = lpf_of(text);
        const block_job job = {.end = UINT64_MAX,
                               .block_size = text.size / 9 + draw(&state, text.size / 4),
                               .lane_bytes = 100};
        cr_assert_eq(assert_agrees(text, lpf, job, 1), assert_agrees(text, lpf, job, 3), "%s",
                     sample_name(kind));
        free(lpf);
        blob_free(&text);
    }
}

static int fail_late(void *user, uint64_t offset, void *data, size_t size)
{
    memset(data, (int)(offset / 1000), size);
    return --*(int *)user < 0;
}

Test(blocks, fail_when_any_read_does)
{
    kkz_status status = KKZ_IO;
    const kkz_options options = options_for(1, 2048, 0);
    for (int reads = 0; status != KKZ_OK; reads++) {
        int left = reads;
        kkz_measures measures;
        status = kkz_measure_source(&(kkz_source){fail_late, &left, 9000}, 0, UINT64_MAX, &measures,
                                    NULL, NULL, &options);
        cr_assert_eq(status, left < 0 ? KKZ_IO : KKZ_OK);
    }
}
