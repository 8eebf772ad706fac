/* The first pass picks the windows, before it knows the length of the text.
 *
 * A window is a lead-in and then a cell, in which phrases are counted. Each **tier** has windows of
 * one shape. A tier gives every cell a weight, by how novel its surroundings look, cuts the total
 * weight into equal strata, and takes one cell at random from each. When it has too many, each two
 * neighbours become one stratum, which keeps one of their windows. */
#ifndef KKZ_MEASURE_SAMPLING_WINDOWS_H
#define KKZ_MEASURE_SAMPLING_WINDOWS_H

#include "measure/sampling/portions.h"

enum {
    TIERS = 4,
    USUAL_TIERS = 3, /* the last is counted only where phrases are too long for these */
    HEAD_SIZE = 1 << 12,
    RANKS = 64, /* the windows of any one rank are an even sample of their tier */
};

/* Of a tier's cells, and of their lead-ins too. */
static inline size_t cell_size_of(size_t tier)
{
    return (size_t)32 << 3 * tier;
}

typedef struct {
    uint64_t cell;  /* its position */
    uint16_t size;  /* of the cell, which the end of the text may cut short */
    uint8_t weight; /* of each of its bytes */
    uint8_t rank;
    int32_t phrases; /* its count, less that by the shorter lead-ins of the tier below */
} window;

typedef struct {
    buffer windows;   /* in the order of the text */
    buffer bytes;     /* two cells' room for each */
    uint64_t stratum; /* its weight */
    uint64_t passed;  /* weight so far */
    uint64_t next;    /* at which a window is taken */
    uint64_t dice;
} tier_sample;

/* Begins as zeros. */
typedef struct {
    context *work;
    tier_sample tiers[TIERS];
    uint8_t head[HEAD_SIZE]; /* of the text: it is counted exactly, and never sampled */
    size_t head_size;
    uint64_t novel; /* about so many bytes are not in long repeats */
    bool used[256];
    buffer seen;   /* a tag of each anchor */
    buffer blocks; /* what is known of each block of a portion */
} sampler;

/* What it holds in the first pass, and after it. */
uint64_t kkz_sampler_memory(size_t portion, bool finished);

/* False if memory ran out. It must be freed either way. */
bool kkz_sampler_open(sampler *s, context *work, uint64_t seed, size_t portion);
void kkz_sampler_free(sampler *s);

/* A portion_fn. Portions are multiples of WINDOW_MAX, but for the last. */
void kkz_sample_portion(void *user, slice bytes, uint64_t position);

/* Ranks the windows. */
void kkz_sampler_finish(sampler *s);

#endif
