/* The guess is a fast level of libzstd, with the short matches that kkz's own parser would find. */
#include "filter/trial.h"

#include <zstd.h>

enum {
    MATCH_MIN = 5,
    TABLE_LOG = 14,
};

static bool start(trial *meter)
{
    ZSTD_CCtx *const zstd = meter->zstd = ZSTD_createCCtx();
    return zstd && !ZSTD_isError(ZSTD_CCtx_setParameter(zstd, ZSTD_c_compressionLevel, 3)) &&
           !ZSTD_isError(ZSTD_CCtx_setParameter(zstd, ZSTD_c_minMatch, MATCH_MIN)) &&
           !ZSTD_isError(ZSTD_CCtx_setParameter(zstd, ZSTD_c_hashLog, TABLE_LOG + 1)) &&
           !ZSTD_isError(ZSTD_CCtx_setParameter(zstd, ZSTD_c_chainLog, TABLE_LOG));
}

size_t kkz_trial(trial *meter, stream bytes)
{
    const size_t bound = ZSTD_compressBound(bytes.size);
    uint8_t *const room = kkz_buffer_room(&meter->space, bound);
    const bool ready = room && (meter->zstd || start(meter));
    const size_t size =
        ready ? ZSTD_compress2(meter->zstd, room, bound, bytes.bytes, bytes.size) : 0;
    meter->space.failed |= !ready || ZSTD_isError(size);
    return meter->space.failed ? bytes.size : size;
}

void kkz_trial_free(trial *meter)
{
    ZSTD_freeCCtx(meter->zstd);
    meter->zstd = NULL;
    kkz_buffer_free(&meter->space);
}
