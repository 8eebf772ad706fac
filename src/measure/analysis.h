/* One exact pass over a whole text, described without regard to the width of its positions. */
#ifndef KKZ_MEASURE_ANALYSIS_H
#define KKZ_MEASURE_ANALYSIS_H

#include "base/context.h"
#include "kkz_lz77.h"

typedef struct {
    kkz_text text;
    kkz_algorithm form;
    bool streamed; /* the suffix array is read from a file and never held beside KKP2b's array */
    uint32_t workers;
    uint64_t progress; /* that is left to report */
    bool split_sort;   /* the threads share the sort */
    size_t stack_size; /* as in `kkp`; set by tests only */
    size_t segment_size;

    /* What to produce; each may be left out. */
    kkz_phrase_fn phrase;
    void *user;
    bool any_sources; /* will do for the phrases */
    bool only_pruned; /* else it leaves `settled` short of the end */
    bool all_measures;
    kkz_arrays arrays;

    double seconds_before; /* of the form that ran; they count as sorting */
    size_t settled;        /* the phrases before this position are counted and handed out already */
    kkz_measures measures; /* the result, but for what the bytes alone tell */
} analysis;

/* Both record their failure in `work`. */
kkz_status kkz_analyse32(context *work, analysis *job);
kkz_status kkz_analyse64(context *work, analysis *job);

/* Chooses the form and the width that suit the text and the options, and runs the analysis. */
kkz_status kkz_analyse(context *work, const kkz_text *text, analysis *job);

#endif
