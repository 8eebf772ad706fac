/* The text filter for the headers and the padding of a tar. */
#ifndef KKZ_FILTER_TAR_H
#define KKZ_FILTER_TAR_H

#include "filter/filter.h"
#include "filter/tar_layout.h"

enum {
    TAR_PORTION = 1 << 16,
    /* A short header as it is gathered, and then what is made of a portion. */
    TAR_SPACE = 4 * RECORD_SIZE + TAR_PORTION,
};

extern const text_filter kkz_tar;

#endif
