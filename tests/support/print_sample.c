/* kkz-sample KIND SIZE [SEED [next]] writes a sample, or its next release, to standard output. */
#include "support/samples.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int count, char **arguments)
{
    for (sample_kind kind = 0; count > 2 && kind < SAMPLE_KINDS; kind++) {
        if (strcmp(arguments[1], sample_name(kind)) != 0)
            continue;
        blob sample = make_sample(kind, (size_t)strtoull(arguments[2], NULL, 10),
                                  count > 3 ? strtoull(arguments[3], NULL, 10) : 1);
        if (count > 4) {
            blob old = sample;
            sample = next_release(old, 1);
            blob_free(&old);
        }
        const bool written = fwrite(sample.bytes, 1, sample.size, stdout) == sample.size;
        blob_free(&sample);
        return !written || fflush(stdout) != 0;
    }
    fputs("usage: kkz-sample KIND SIZE [SEED [next]]\n", stderr);
    return 1;
}
