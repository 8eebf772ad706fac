/* x86 code names functions and data by their distance from the instruction, so two uses of one
 * address never look alike. The filter turns those distances into addresses. */
#ifndef KKZ_FILTER_X86_H
#define KKZ_FILTER_X86_H

#include "filter/filter.h"

extern const region_filter kkz_x86;

#endif
