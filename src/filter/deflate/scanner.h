/* Finds the segments in some input, a batch at a time. Inflating is serial; the segments of a batch
 * are then analysed side by side. */
#ifndef KKZ_FILTER_DEFLATE_SCANNER_H
#define KKZ_FILTER_DEFLATE_SCANNER_H

#include "base/context.h"
#include "filter/deflate/analysis.h"

enum {
    SCANNED_SEGMENTS_MAX = 1 << 12, /* in a batch */
    ANALYSERS_MAX = 16,
    /* Inflating is paid for out of a credit, which bounds the time and the size of it all. */
    CREDIT_PER_BYTE = 64,
    CREDIT_AT_FIRST = 1 << 24,
    CREDIT_MAX = 1 << 26,
};

typedef struct {
    size_t text_max;   /* of a segment */
    size_t packed_max; /* of a segment, and of a header */
    uint32_t credit_per_byte;
    bool joins;  /* the chunks of a PNG, which are not joined in a reference */
    bool forced; /* keeps segments that are not likely to gain */
} segment_limits;

/* Begins as zeros but for its limits, its credit and the allocators of its buffers. */
typedef struct {
    segment_limits limits;
    size_t credit;
    size_t at;         /* in the input; the caller moves it along with that */
    bool inside;       /* a stream goes on there, */
    uint32_t bit;      /* from this bit, */
    size_t history;    /* after so much text, which lies just past the end of `texts` */
    size_t chunk_left; /* and with so much left of a PNG's chunk, or NO_CHUNK */
    buffer joined;
    buffer segments; /* of found_segment */
    buffer texts;
    deflate_reader reader;
    deflate_block block;
} scanner;

/* Replaces the batch. It ends at `until`, or once its texts have `enough` bytes; they have at most
 * `most`. Unless the input has `ended`, twice `packed_max` bytes must follow `until`. False if
 * memory ran out. */
bool kkz_scan(scanner *s, slice in, size_t until, bool ended, size_t enough, size_t most);

/* Drops the segments that are not to be kept. `workers` has ANALYSERS_MAX entries, which begin as
 * NULL. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_analyse_batch(work_share part, scanner *s, slice in, segment_worker **workers);

void kkz_scanner_free(scanner *s);

#endif
