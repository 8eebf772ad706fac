/* kkz-choices FILE prints the estimator's size for the file, the seconds that choosing its filters
 * takes, and those of all of level 6; on one thread, the best of three. Choosing is timed on the
 * whole file, long repeats too, and includes the filters that win. */
#include "encode/choose/choose.h"
#include "platform/machine.h"
#include "support/blob.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    RUNS = 3
};

static double time_choosing(context *work, blob input)
{
    const buffer copies = {0};
    buffer novel = {0};
    choice *const chosen = calloc(1, sizeof *chosen);
    kkz_buffer_reserve(&novel, (uint64_t)input.size + FILTERED_SLACK);
    kkz_buffer_append(&novel, input.bytes, input.size);
    const choice_job job = {{work, 1, 0}, kkz_level(KKZ_LEVEL_DEFAULT), &novel, &copies, 0};
    const double start = kkz_seconds();
    if (!chosen || novel.failed || !kkz_choose(&job, chosen))
        exit(1);
    const double seconds = kkz_seconds() - start;
    kkz_free_choice(chosen);
    free(chosen);
    kkz_buffer_free(&novel);
    return seconds;
}

static double time_compressing(const kkz_options *options, blob input)
{
    size_t size = kkz_compress_bound(input.size, options);
    uint8_t *const archive = malloc(size);
    const double start = kkz_seconds();
    if (kkz_compress(input.bytes, input.size, archive, size, &size, options) != KKZ_OK)
        exit(1);
    const double seconds = kkz_seconds() - start;
    free(archive);
    return seconds;
}

int main(int count, char **arguments)
{
    blob input = {0};
    if (count != 2 || !blob_add_file(&input, arguments[1]) || input.size == 0) {
        fputs("usage: kkz-choices FILE\n", stderr);
        return 1;
    }
    kkz_options options = KKZ_OPTIONS_INIT;
    options.threads = 1;
    context work;
    kkz_context_init(&work, &options);
    estimator meter = new_estimator((work_share){&work, 1, 0});
    double best[2] = {1e9, 1e9};
    for (size_t run = 0; run < RUNS; run++) {
        const double seconds[2] = {time_choosing(&work, input), time_compressing(&options, input)};
        for (size_t i = 0; i < 2; i++)
            best[i] = seconds[i] < best[i] ? seconds[i] : best[i];
    }
    printf("%zu %.9f %.9f\n", kkz_estimate(&meter, (slice){input.bytes, input.size}).size, best[0],
           best[1]);
    free_estimator(&meter);
    kkz_context_destroy(&work);
    blob_free(&input);
    return 0;
}
