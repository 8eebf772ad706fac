/* What the targets share. They are built over a library whose checksums are all zero, so that a
 * mutation reaches the code behind them. */
#ifndef FUZZ_H
#define FUZZ_H

#include "arena.h"
#include "kkz_lz77.h"
#include "support/samples.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    OUTPUT_MAX = 1 << 22
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition) require(condition, #condition)

static inline void require(bool holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "does not hold: %s\n", what);
        abort();
    }
}

/* A number below `bound`, from the end of the input, which it shortens. */
static inline uint32_t choose(blob *input, uint32_t bound)
{
    uint32_t value = 0;
    for (uint64_t range = 1; range < bound && input->size > 0; range *= 256)
        value = value * 256 + input->bytes[--input->size];
    return value % bound;
}

/* What every patch is against: `kkz-sample fasta 3000`. */
static inline blob fixed_reference(void)
{
    static blob reference;
    if (!reference.bytes)
        reference = make_sample(SAMPLE_FASTA, 3000, 1);
    return reference;
}

/* For use while the library holds no memory. */
static inline kkz_options bounded_options(void)
{
    kkz_options options = KKZ_OPTIONS_INIT;
    static kkz_source reference;
    reference = kkz_buffer_source(fixed_reference().bytes, fixed_reference().size);
    options.reference = &reference;
    options.threads = 1;
    options.allocator = empty_arena();
    options.memory_limit = UINT64_C(1) << 29;
    options.output_limit = OUTPUT_MAX;
    return options;
}

static inline bool is_limit(kkz_status status)
{
    return status == KKZ_MEMORY_LIMIT || status == KKZ_OUTPUT_LIMIT;
}

/* Whether hostile input may end so. */
static inline bool is_verdict(kkz_status status)
{
    return status == KKZ_OK || is_limit(status) || status >= KKZ_FOREIGN;
}

#endif
