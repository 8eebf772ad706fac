/* Catches a loss of ratio. After a change that is meant to move the sizes, write the table anew:
 *     KKZ_PRINT_SIZES=1 build/dev/tests/kkz-tests --filter 'sizes/stay*' 2>/dev/null
 * >tests/encode/sizes.tsv */
#include "support/checks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SAMPLE_SIZE = 120000,
    SLACK_SHARE = 200, /* other releases of libzstd differ by a few bytes */
    SLACK_BYTES = 16,
};

Test(sizes, stay_as_in_the_table)
{
    const bool printing = getenv("KKZ_PRINT_SIZES");
    blob table = read_whole_file(TESTS_FOLDER, "encode/sizes.tsv");
    blob_add_byte(&table, 0);
    char *next = (char *)table.bytes;
    for (sample_kind kind = 0; kind < SAMPLE_KINDS; kind++) {
        blob sample = make_sample(kind, SAMPLE_SIZE, 1);
        next += strcspn(next, "\t");
        for (uint32_t level = 1; level <= KKZ_LEVEL_MAX; level++) {
            const kkz_options options = options_for(level, 0, 0);
            const size_t size = assert_round_trip(sample, &options);
            const size_t pinned = strtoul(next, &next, 10);
            const size_t slack = pinned / SLACK_SHARE + SLACK_BYTES;
            if (printing)
                printf("%s\t%zu%s", level == 1 ? sample_name(kind) : "", size,
                       level == KKZ_LEVEL_MAX ? "\n" : "");
            cr_expect(size <= pinned + slack && pinned <= size + slack,
                      "%s at level %u: %zu bytes, not %zu", sample_name(kind), level, size, pinned);
        }
        blob_free(&sample);
    }
    fflush(stdout);
    blob_free(&table);
}

Test(sizes, are_near_huffman_on_small_alphabets_and_never_grow_with_the_level)
{
    const struct {
        sample_kind kind;
        size_t huffman_bits;
    } cases[] = {{SAMPLE_TWO_SYMBOLS, 1}, {SAMPLE_FOUR_SYMBOLS, 2}, {SAMPLE_COUNTERS, 5}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        blob sample = make_sample(cases[i].kind, 200000, 2);
        size_t most = sample.size * cases[i].huffman_bits / 8 * 102 / 100;
        for (uint32_t level = 1; level <= KKZ_LEVEL_MAX; level += level == 1 ? 5 : 3) {
            const kkz_options options = options_for(level, 0, 0);
            const size_t size = assert_round_trip(sample, &options);
            cr_assert_leq(size, most, "%s at level %u: %zu", sample_name(cases[i].kind), level,
                          size);
            most = size;
        }
        blob_free(&sample);
    }
}

Test(frozen_archives, still_open)
{
    blob names = read_whole_file(TESTS_FOLDER, "frozen/list.tsv");
    blob_add_byte(&names, 0);
    size_t count = 0;
    char *rest;
    for (char *line = strtok_r((char *)names.bytes, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest)) {
        if (*line == '#')
            continue;
        const char *const name = strsep(&line, "\t");
        const char *const kind_name = strsep(&line, "\t");
        sample_kind kind = 0;
        while (kind + 1 < SAMPLE_KINDS && strcmp(sample_name(kind), kind_name) != 0)
            kind++;
        blob original = make_sample(kind, strtoul(line, NULL, 10), 1);
        blob archive = read_whole_file(TESTS_FOLDER "/frozen", name);
        blob next = strstr(line, "--patch-from") ? next_release(original, 1) : (blob){0};
        if (next.bytes)
            cr_assert_eq(verdict_with(original, archive, next, 2), KKZ_OK, "%s", name);
        else
            assert_decodes_to(archive, original, 2);
        blob_free(&next);
        blob_free(&original);
        blob_free(&archive);
        count++;
    }
    cr_assert_geq(count, 20);
    blob_free(&names);
}
