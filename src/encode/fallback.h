/* Chooses how a block's novel bytes are coded. */
#ifndef KKZ_ENCODE_FALLBACK_H
#define KKZ_ENCODE_FALLBACK_H

#include "container/layout.h"
#include "encode/novel.h"

/* Appends the coded bytes to `out`. Fails with KKZ_OUT_OF_MEMORY or KKZ_CANCELLED. */
kkz_status kkz_code_with_fallbacks(stage part, novel_job job, buffer *out, coding_method *method);

#endif
