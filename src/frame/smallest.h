/* Chooses how a block's novel bytes are coded. */
#ifndef KKZ_FRAME_SMALLEST_H
#define KKZ_FRAME_SMALLEST_H

#include "frame/layout.h"
#include "parse/novel.h"

/* Appends the coded bytes to `out`. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_code_smallest(stage part, novel_job job, buffer *out, coding_method *method);

#endif
