#include "parse/levels.h"

#include "kkz.h"
#include <stdlib.h>
#include <stdio.h>

const level *kkz_level(uint32_t number)
{
    /* clang-format off */
    static level levels[KKZ_LEVEL_MAX] = {
        /* block, arrivals, lookahead, passes, dense, nice, far, adaptive, near tables */
        { 16, 0, 1, 0,  0,  64, 256, false, 17, {4, 8}},
        { 32, 0, 2, 0,  0, 128, 256, false, 18, {4, 6, 12}},
        { 32, 1, 0, 1, 12,  64, 256, false, 17, {4, 8}},
        { 64, 1, 0, 1, 18, 128, 256, false, 18, {4, 6, 12}},
        { 64, 1, 0, 1, 18, 256, 256, false, 19, {3, 4, 6, 9, 16}},
        { 64, 2, 0, 1, 18, 256, 256, false, 20, {3, 4, 6, 9, 16}},
        { 64, 3, 0, 1, 32, 384, 256, false, 20, {3, 4, 6, 8, 12, 24}},
        { 64, 4, 0, 2, 64, 384, 256, false, 21, {3, 4, 6, 8, 12, 24}},
        {128, 4, 0, 1, 64, 384, 256, true,  21, {3, 4, 6, 8, 12, 24}},
    };
    /* clang-format on */
    if (getenv("LV")) { level*l=&levels[number-1]; uint8_t*n=l->near_lengths; memset(n,0,6); sscanf(getenv("LV"),"%u %hhu %hhu %hhu %hhu %hu %hhu %hhu %hhu %hhu %hhu %hhu %hhu",&l->block_mib,&l->arrivals,&l->lookahead,&l->passes,&l->dense,&l->nice,&l->near_log,n,n+1,n+2,n+3,n+4,n+5);} //TUNE
    return &levels[number - KKZ_LEVEL_MIN];
}
int T0,T1=24*256,T2=1,T3=1024,T4=256,T5=48,T6=24,T7=24; __attribute__((constructor)) static void tune(void){if(getenv("T"))sscanf(getenv("T"),"%d %d %d %d %d %d %d %d",&T0,&T1,&T2,&T3,&T4,&T5,&T6,&T7);} //TUNE
int P0=224,P1=224,P2=224,P3=16384,P4=2,P5; __attribute__((constructor)) static void tune2(void){if(getenv("P"))sscanf(getenv("P"),"%d %d %d %d %d %d",&P0,&P1,&P2,&P3,&P4,&P5);} //TUNE
