/* Any input, under any settings, against any reference and in any pieces, gives one archive, which
 * both decoders give back. */
#include "fuzz.h"
#include "plain.h"
#include "support/deflated.h"

/* Now and then the input grows by copies of itself, to reach what only longer inputs do. */
static void grow(blob *input, blob *choices)
{
    for (uint32_t copies = choose(choices, 6); copies > 0 && input->size > 0; copies--) {
        const size_t start = choose(choices, 1 << 16) % input->size;
        blob part = blob_of(input->bytes + start, input->size - start);
        blob_add(input, part.bytes, part.size);
        blob_free(&part);
    }
}

/* Half the time, stretches of it are deflated, perhaps again, and perhaps with a byte spoiled. */
static void deflate_parts(blob *input, blob *choices, kkz_options *options)
{
    const uint32_t parts = choose(choices, 2) * (1 + choose(choices, 3));
    if (parts > 0)
        options->filter = choose(choices, 2) ? KKZ_FILTER_ALL : KKZ_FILTER_DEFLATE;
    for (uint32_t part = 0; part < parts && input->size > 0; part++) {
        deflate_maker how = {.wrap = (wrapping)choose(choices, WRAP_NONE)};
        how.level = (int)choose(choices, 10);
        how.strategy = choose(choices, 2) ? 0 : (int)choose(choices, 5);
        how.memory_level = (int)choose(choices, 10);
        how.flush_every = choose(choices, 2) ? 0 : 20 + choose(choices, 1 << 10);
        const size_t start = choose(choices, 2) ? 0 : choose(choices, 1 << 16) % input->size;
        const size_t end = input->size - choose(choices, 256) % (input->size - start);
        blob made = blob_of(input->bytes, start);
        add_deflated(&made, (blob){input->bytes + start, end - start, 0}, how);
        blob_add(&made, input->bytes + end, input->size - end);
        if (choose(choices, 4) == 1)
            made.bytes[choose(choices, 1 << 16) % made.size] ^= 0x10;
        blob_free(input);
        *input = made;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob choices = blob_of(data, size);
    kkz_options options = bounded_options();
    options.level = 1 + choose(&choices, KKZ_LEVEL_MAX);
    options.filter =
        choose(&choices, 2) ? KKZ_FILTER_AUTO : (kkz_filter)choose(&choices, KKZ_FILTER_RISCV + 1);
    options.block_size = choose(&choices, 2) ? KKZ_BLOCK_SIZE_MIN + choose(&choices, 1 << 13) : 0;
    options.window = choose(&choices, 2) ? KKZ_WINDOW_MIN + choose(&choices, 1 << 16) : 0;
    const size_t piece = 1 + choose(&choices, 1 << 12);
    const uint32_t threads = 1 + choose(&choices, 3);
    const uint32_t reference_size = choose(&choices, 2) * choose(&choices, 1 << 12);
    blob old = blob_of(choices.bytes, reference_size < choices.size ? reference_size : 0);
    if (old.size > 0)
        deflate_parts(&old, &choices, &options);
    const kkz_source reference = kkz_buffer_source(old.bytes, old.size);
    const uint32_t edits = choose(&choices, 3) ? 0 : choose(&choices, 256);
    options.reference = &reference;
    blob input = edits ? next_release(choices, edits) : blob_of(choices.bytes, choices.size);
    grow(&input, &choices);
    deflate_parts(&input, &choices, &options);

    blob archive;
    blob again;
    blob output;
    REQUIRE(encode_blob(input, SIZE_MAX, &options, &archive) == KKZ_OK);
    REQUIRE(archive.size <= kkz_compress_bound(input.size, &options));
    options.threads = threads;
    options.algorithm = KKZ_KKP2B;
    REQUIRE(encode_blob(input, piece, &options, &again) == KKZ_OK && blob_equal(again, archive));
    REQUIRE(decode_blob(archive, piece, &options, &output) == KKZ_OK && blob_equal(output, input));
    uint8_t *const plain = malloc(input.size + 1);
    size_t written;
    REQUIRE(plain_decode(archive.bytes, archive.size, old.bytes, old.size, plain, input.size,
                         &written) == PLAIN_OK &&
            written == input.size);
    free(plain);
    blob_free(&old);
    blob_free(&choices);
    blob_free(&input);
    blob_free(&archive);
    blob_free(&again);
    blob_free(&output);
    return 0;
}
