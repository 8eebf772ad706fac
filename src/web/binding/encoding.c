#include "kkz_lz77.h"
#include "web/binding/job.h"

#include <stdlib.h>

IMPORTED(part) void host_part(double phrases);
IMPORTED(measures)
void host_measures(double n, uint32_t sigma, double z, double z_low, double z_high, bool exact);

/* Takes so many bytes of the portion; or with none, finishes. */
EXPORTED(encode) kkz_status web_encode(size_t size)
{
    static kkz_encoder *encoder;
    const kkz_status status =
        encoder ? KKZ_OK : kkz_encoder_create(&encoder, host_write, NULL, &job.options);
    if (status != KKZ_OK)
        return status;
    return size > 0 ? kkz_encoder_write(encoder, job.portion, size) : kkz_encoder_finish(encoder);
}

static int feed(void *user, kkz_write_fn write, void *write_user)
{
    (void)user;
    for (uint64_t at = 0; at < job.input.size; at += PORTION) {
        const size_t size = job.input.size - at < PORTION ? (size_t)(job.input.size - at) : PORTION;
        if (job.input.read(job.input.user, at, job.portion, size) != 0 ||
            write(write_user, job.portion, size) != 0)
            return 1;
    }
    return 0;
}

EXPORTED(measure) kkz_status web_measure(size_t parts)
{
    kkz_z_estimate found;
    uint64_t *const profile = calloc(parts, sizeof *profile);
    const kkz_status status =
        profile ? kkz_estimate_z(&(kkz_z_request){feed, .profile = profile, .parts = parts}, &found,
                                 &job.options)
                : KKZ_OUT_OF_MEMORY;
    for (size_t i = 0; status == KKZ_OK && i < parts && i < found.measures.n; i++)
        host_part((double)profile[i]);
    if (status == KKZ_OK)
        host_measures((double)found.measures.n, (uint32_t)found.measures.sigma,
                      (double)found.measures.z, (double)found.z_low, (double)found.z_high,
                      found.measures.algorithm != KKZ_ESTIMATE);
    free(profile);
    return status;
}
