/* The type of the elements, where the caller has told it. */
#ifndef KKZ_FILTER_ARRAYS_TOLD_H
#define KKZ_FILTER_ARRAYS_TOLD_H

#include "filter/arrays/elements.h"
#include "kkz.h"

element_type kkz_told_type(const kkz_options *options);

#endif
