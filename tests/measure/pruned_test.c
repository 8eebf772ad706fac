/* The pruned way against brute force and against KKP3. */
#include "support/brute_force.h"
#include "support/checks.h"

#include <string.h>

/* Copies, runs and single bytes, in turn. */
static blob make_repetitive(size_t size, size_t symbols, size_t longest, uint64_t *state)
{
    blob text = {0};
    while (text.size < size) {
        const size_t kind = text.size ? draw(state, 4) : 0;
        const size_t distance =
            kind ? 1 + draw(state, kind == 1 && text.size > 4 ? 4 : text.size) : 0;
        for (size_t length = 1 + draw(state, kind ? longest : 3); length > 0; length--)
            blob_add_byte(&text, kind ? text.bytes[text.size - distance] : draw(state, symbols));
    }
    text.size = size;
    return text;
}

Test(pruned, agrees_with_brute_force_at_tiny_margins)
{
    static const size_t alphabets[] = {1, 2, 4, 256};
    for (uint64_t seed = 0; seed < 600; seed++) {
        uint64_t state = seed;
        truth known;
        blob text = make_repetitive(1 + draw(&state, BRUTE_SIZE_MAX), alphabets[seed % 4],
                                    seed % 3 ? 20 : 90, &state);
        for (size_t i = 0; seed % 7 == 0 && i < 256 && i < text.size; i++)
            text.bytes[i] = (uint8_t)i;
        find_truth(&known, text);
        for (size_t margin = 1; margin < 20; margin += 1 + margin / 2)
            cr_assert_null(check_pruned(&known, margin, seed), "seed %zu, margin %zu", (size_t)seed,
                           margin);
        blob_free(&text);
    }
}

typedef struct {
    blob text;
    size_t position;
    blob lengths;
    blob sources;
} phrase_list;

static int keep_phrase(void *user, uint64_t source, uint64_t length)
{
    phrase_list *const list = user;
    const uint8_t *const at = list->text.bytes + list->position;
    const bool valid = length ? source < list->position &&
                                    memcmp(list->text.bytes + source, at, (size_t)length) == 0
                              : source == *at;
    list->position += length ? (size_t)length : 1;
    blob_add_integer(&list->lengths, length, 4);
    blob_add_integer(&list->sources, source, 4);
    return !valid;
}

static phrase_list phrases_of(blob text, kkz_algorithm form, kkz_measure_set set,
                              kkz_algorithm *ran)
{
    phrase_list list = {.text = text};
    kkz_options options = options_for(0, 0, 0);
    kkz_measures measures;
    options.algorithm = form;
    options.threads = 1 + text.size % 2;
    cr_assert_eq(kkz_measure(&(kkz_text){.bytes = text.bytes, .size = text.size}, set, &measures,
                             keep_phrase, &list, &options),
                 KKZ_OK);
    cr_assert_eq(measures.z, list.lengths.size / 4);
    *ran = measures.algorithm;
    return list;
}

static void free_list(phrase_list *list)
{
    blob_free(&list->lengths);
    blob_free(&list->sources);
}

Test(pruned, has_the_lengths_of_kkp3_on_every_kind_of_text)
{
    size_t finished = 0;
    for (uint64_t kind = 0; kind < SAMPLE_KINDS + 12; kind++) {
        uint64_t state = kind;
        blob text = kind < SAMPLE_KINDS ? make_sample((sample_kind)kind, 200000 + (size_t)kind, 1)
                                        : make_repetitive(300000, kind % 2 ? 2 : 256,
                                                          (size_t)100 << kind % 6, &state);
        kkz_algorithm ran;
        phrase_list right = phrases_of(text, KKZ_KKP3, KKZ_MEASURE_Z, &ran);
        phrase_list found = phrases_of(text, KKZ_PRUNED, KKZ_MEASURE_Z, &ran);
        cr_assert(blob_equal(right.lengths, found.lengths), "%zu", (size_t)kind);
        finished += ran == KKZ_PRUNED;
        free_list(&right);
        free_list(&found);
        blob_free(&text);
    }
    cr_assert_gt(finished, SAMPLE_KINDS, "few use up the budget");
}

Test(pruned, is_taken_by_auto_only_where_it_pays_and_no_source_shows)
{
    blob text = make_sample(SAMPLE_RELEASES, 600001, 1);
    kkz_algorithm ran[4];
    phrase_list lists[] = {
        phrases_of(text, KKZ_KKP2B, KKZ_MEASURE_Z, ran),
        phrases_of(text, KKZ_AUTO, KKZ_MEASURE_Z, ran + 1),
        phrases_of(text, KKZ_AUTO, KKZ_MEASURE_LENGTHS, ran + 2),
        phrases_of((blob){text.bytes, 75000, 0}, KKZ_AUTO, KKZ_MEASURE_LENGTHS, ran + 3)};
    cr_assert(ran[1] == KKZ_KKP3 && ran[2] == KKZ_PRUNED && ran[3] == KKZ_KKP3);
    cr_assert(blob_equal(lists[0].sources, lists[1].sources) &&
              blob_equal(lists[0].lengths, lists[2].lengths));
    for (size_t i = 0; i < COUNT(lists); i++)
        free_list(&lists[i]);
    blob_free(&text);
}
