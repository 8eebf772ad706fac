/* The output of a recovery: bytes that verified, zeros for those that did not, and the list of
 * losses, all in order. Failures go to the context. */
#ifndef KKZ_DECODE_RECOVER_SALVAGE_H
#define KKZ_DECODE_RECOVER_SALVAGE_H

#include "decode/block/read_queue.h"

/* Begins as zeros but for the first three fields. */
typedef struct {
    kkz_write_fn write;
    kkz_lost_fn lost;
    void *user;
    read_queue queue;
    uint64_t claimed;
    uint64_t written;
    uint64_t unreported; /* the lost bytes that the output ends with */
    bool doubted;        /* an unknown loss has been reported at the output's end */
} salvage;

/* Its queue must be freed even if this fails. */
kkz_status kkz_salvage_init(salvage *out, context *work);

/* Counts `size` more bytes against the output limit. They must then be queued or lost. */
bool kkz_salvage_claim(salvage *out, uint64_t size);
void kkz_salvage_lose(salvage *out, uint64_t size);
void kkz_salvage_lose_unknown(salvage *out);
void kkz_salvage_finish(salvage *out);

#endif
