/* Predicts a stream's tokens from its plain text. It chooses as zlib does, which most makers of
 * deflate are or follow; what others choose is told by how it differs. */
#ifndef KKZ_FILTER_DEFLATE_PREDICTOR_H
#define KKZ_FILTER_DEFLATE_PREDICTOR_H

#include "filter/deflate/block.h"

typedef enum {
    HASH_USUAL, /* of three bytes */
    HASH_WIDE,  /* the same, with one more bit: zlib's memLevel 9 */
    HASH_FOUR,  /* of four bytes, as in Chromium's zlib and so in Node.js */
    HASH_KINDS
} hash_kind;

enum {
    EFFORTS = 10,  /* 0 finds no copy, and the others are zlib's levels */
    SHORTESTS = 3, /* a copy has at least 3, 4 or 6 bytes */
    REACHES = 9,
    RING = 1 << 16,
    LONG_HASH_BITS = 15,
};

typedef struct {
    uint8_t effort;
    uint8_t hash;
    uint8_t shortest;
    uint8_t reach;
} predictor_settings;

/* The greatest distance that is predicted. */
static inline uint32_t reach_of(uint32_t reach)
{
    return reach == 0 ? 1 : reach == REACHES - 1 ? DEFLATE_HISTORY : (256U << reach) - 263;
}

static inline uint32_t shortest_of(uint32_t shortest)
{
    return (const uint8_t[SHORTESTS]){3, 4, 6}[shortest];
}

typedef struct {
    uint16_t tries;  /* candidates that are looked at */
    uint16_t nice;   /* a copy this long ends the search */
    uint16_t lazy;   /* one this long is taken without a look at the next byte; 0 for all */
    uint16_t good;   /* after one this long, that look has a quarter of the tries */
    uint16_t listed; /* the inside of a longer one is not entered */
} effort_row;

/* Begins as zeros, and serves any number of texts. */
typedef struct {
    const uint8_t *text;
    uint32_t size;
    uint32_t
        base; /* added to positions in the heads, so that those of other texts are out of reach */
    uint32_t entered;
    effort_row effort;
    hash_kind hash;
    uint32_t shortest;
    uint32_t reach;
    deflate_token ahead; /* the copy that a literal was predicted for the sake of */
    uint64_t steps;      /* candidates looked at; the caller adds its own work */
    uint32_t heads[RING];
    uint32_t long_heads[1 << LONG_HASH_BITS];
    /* For each recent position: */
    uint16_t gaps[RING];      /* back to the one before it with the same hash */
    uint16_t long_gaps[RING]; /* the same for the hash of six bytes */
    uint16_t ranks[RING];     /* one more than that of the one before it */
} predictor;

typedef struct {
    deflate_token token;
    deflate_token found; /* the best copy from here, even if it is passed over */
} prediction;

/* `text` has at most 2^24 bytes. */
void kkz_predictor_start(predictor *p, slice text, predictor_settings settings);

/* Each prediction is followed by kkz_predictor_pass, with the token that was really there. */
prediction kkz_predict(predictor *p, uint32_t at);
void kkz_predictor_pass(predictor *p, uint32_t at, deflate_token token);

/* The candidates that match for `length` bytes from `at` are numbered from 1, the nearest first.
 * Both give 0 if there is no such candidate. */
uint32_t kkz_number_of_distance(predictor *p, uint32_t at, uint32_t length, uint32_t distance);
uint32_t kkz_distance_of_number(predictor *p, uint32_t at, uint32_t length, uint32_t number);

#endif
