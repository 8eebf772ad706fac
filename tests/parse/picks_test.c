#include "parse/picks.h"
#include "platform/machine.h"
#include "support/checks.h"

#include <stdlib.h>

Test(picks, are_the_same_in_vectors_and_follow_the_content)
{
    for (uint64_t seed = 0; seed < 3 * (uint64_t)SAMPLE_KINDS; seed++) {
        uint64_t state = seed;
        blob text = make_sample((sample_kind)(seed % SAMPLE_KINDS), 100 + draw(&state, 3000), seed);
        const size_t first = draw(&state, 70);
        const size_t end = text.size - 3;
        const uint32_t bound = UINT32_MAX >> seed % 6;
        uint32_t *const found[2] = {calloc(end + PICKS_SLACK, sizeof(uint32_t)),
                                    calloc(end + PICKS_SLACK, sizeof(uint32_t))};
        const size_t count =
            kkz_pick_positions(text.bytes, first, end, bound, kkz_has_avx2(), found[0]);
        cr_assert_eq(kkz_pick_positions(text.bytes + first, 0, end - first, bound, false, found[1]),
                     count);
        for (size_t i = 0; i < count; i++)
            cr_assert(found[0][i] == found[1][i] + first && load32(text.bytes + found[0][i]) != 0);
        free(found[0]);
        free(found[1]);
        blob_free(&text);
    }
}
