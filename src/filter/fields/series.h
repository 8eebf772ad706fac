/* Codes the residuals of all the series: their bins, their symbols and their raw bits. */
#ifndef KKZ_FILTER_FIELDS_SERIES_H
#define KKZ_FILTER_FIELDS_SERIES_H

#include "filter/apply.h"
#include "filter/fields/bins.h"
#include "filter/fields/plan.h"

typedef struct {
    prediction how;
    uint32_t count;
    uint64_t multiplier;
    size_t first_bin;
    size_t bounds; /* their count, and then that of */
    size_t bins;   /* the bins that they are joined into */
    size_t next;   /* for one step's own use */
} series_entry;

/* Begins as zeros but for the allocators. */
typedef struct {
    size_t count;
    size_t total;     /* of the residuals */
    buffer residuals; /* of int64_t, in the order of the text */
    buffer owners;    /* of uint16_t: the series of each */
    buffer space;     /* a bin_space */
    series_entry series[SERIES_MAX];
} series_writer;

/* The caller has made room. */
ALWAYS_INLINE void add_residual(series_writer *w, uint16_t series, uint64_t residual)
{
    ITEMS(uint64_t, w->residuals)[w->total] = residual;
    ITEMS(uint16_t, w->owners)[w->total] = series;
    w->series[series].count++;
    w->total++;
}

/* Once all residuals are added. False if memory ran out. */
bool kkz_bin_series(series_writer *w);

void kkz_put_series(const series_writer *w, buffer *out);
void kkz_put_bins(const series_writer *w, buffer *out);

/* A stream for each series, and then the raw bits. */
void kkz_put_residuals(series_writer *w, filtered *out);

void kkz_series_writer_free(series_writer *w);

#endif
