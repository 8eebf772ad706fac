#include "parse/levels.h"

#include "kkz.h"

enum {
    /* Up to here Huffman tables cost much, and the adaptive decoder's time is a file's opening. */
    SMALL = 1 << 14
};

const level *kkz_level(uint32_t number)
{
    static const level levels[KKZ_LEVEL_MAX + 1] = {
        [1] = {.block_mib = 16, .lookahead = 1, .nice = 64, .near_log = 17, .near_lengths = {4, 8}},
        [2] = {.block_mib = 32,
               .lookahead = 2,
               .nice = 128,
               .near_log = 18,
               .near_lengths = {4, 6, 12}},
        [3] = {.block_mib = 32,
               .arrivals = 1,
               .passes = 1,
               .dense = 16,
               .nice = 64,
               .adaptive_max = SMALL,
               .near_log = 17,
               .near_lengths = {4, 8}},
        [4] = {.block_mib = 64,
               .arrivals = 1,
               .passes = 1,
               .dense = 32,
               .nice = 128,
               .adaptive_max = SMALL,
               .near_log = 18,
               .near_lengths = {3, 5, 10}},
        [5] = {.block_mib = 64,
               .arrivals = 1,
               .passes = 1,
               .dense = 128,
               .nice = 384,
               .adaptive_max = SMALL,
               .near_log = 18,
               .near_lengths = {3, 4, 6, 12}},
        [6] = {.block_mib = 64,
               .arrivals = 2,
               .passes = 1,
               .dense = 128,
               .nice = 384,
               .adaptive_max = SMALL,
               .near_log = 18,
               .near_lengths = {3, 4, 6, 12}},
        [7] = {.block_mib = 64,
               .arrivals = 3,
               .passes = 1,
               .dense = 192,
               .nice = 384,
               .adaptive_max = SMALL,
               .near_log = 20,
               .near_lengths = {3, 4, 6, 9, 16}},
        [8] = {.block_mib = 64,
               .arrivals = 4,
               .passes = 2,
               .dense = 192,
               .nice = 384,
               .adaptive_max = SMALL,
               .near_log = 21,
               .near_lengths = {3, 4, 6, 8, 12, 24}},
        [9] = {.block_mib = 128,
               .arrivals = 4,
               .passes = 1,
               .dense = 128,
               .nice = 384,
               .adaptive = true,
               .near_log = 21,
               .near_lengths = {3, 4, 6, 8, 12, 24}},
    };
    return &levels[number];
}
