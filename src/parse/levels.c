#include "parse/levels.h"

#include "kkz.h"

const level *kkz_level(uint32_t number)
{
    /* clang-format off */
    static const level levels[KKZ_LEVEL_MAX] = {
        /* block, arrivals, lookahead, passes, dense, nice, adaptive, fallback, near tables */
        { 16, 0, 1, 0,   0,  64, false, 0, 17, {4, 8}},
        { 32, 0, 2, 0,   0, 128, false, 1, 18, {4, 6, 12}},
        { 32, 1, 0, 1,  16,  64, false, 1, 17, {4, 8}},
        { 64, 1, 0, 1,  32, 128, false, 1, 18, {3, 5, 10}},
        { 64, 1, 0, 1, 128, 384, false, 1, 18, {3, 4, 6, 12}},
        { 64, 2, 0, 1, 128, 384, false, 1, 18, {3, 4, 6, 12}},
        { 64, 3, 0, 1, 192, 384, false, 6, 20, {3, 4, 6, 9, 16}},
        { 64, 4, 0, 2, 192, 384, false, 7, 21, {3, 4, 6, 8, 12, 24}},
        {128, 4, 0, 1, 128, 384, true,  8, 21, {3, 4, 6, 8, 12, 24}},
    };
    /* clang-format on */
    return &levels[number - KKZ_LEVEL_MIN];
}
