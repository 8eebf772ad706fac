#include "support/checks.h"

#include "plain.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

kkz_options options_for(uint32_t level, uint64_t block_size, uint64_t window)
{
    kkz_options options = KKZ_OPTIONS_INIT;
    options.threads = 1;
    options.level = level;
    options.block_size = block_size;
    options.window = window;
    options.memory_limit = UINT64_C(1) << 31;
    return options;
}

blob compressed(blob input, const kkz_options *options)
{
    blob archive;
    const kkz_status status = encode_blob(input, SIZE_MAX, options, &archive);
    cr_assert_eq(status, KKZ_OK, "compressing: %s", kkz_status_text(status));
    return archive;
}

static bool begins(blob whole, blob start)
{
    return start.size <= whole.size && blob_equal(start, (blob){whole.bytes, start.size, 0});
}

kkz_status verdict_on(blob archive, blob original, uint32_t threads)
{
    return verdict_with((blob){0}, archive, original, threads);
}

kkz_status verdict_with(blob reference, blob archive, blob original, uint32_t threads)
{
    const kkz_source source = blob_source(&reference);
    kkz_options options = options_for(0, 0, 0);
    options.reference = &source;
    options.threads = threads;
    blob output;
    const kkz_status status = decode_blob(archive, 1000, &options, &output);
    const bool right = status == KKZ_OK ? blob_equal(output, original) : begins(original, output);
    const size_t capacity = 2 * original.size + 64;
    blob second = {malloc(capacity), 0, capacity};
    const plain_verdict verdict =
        plain_decode(archive.bytes, archive.size, reference.bytes, reference.size, second.bytes,
                     capacity, &second.size);
    const bool agreed = (verdict == PLAIN_OK) == (status == KKZ_OK) &&
                        (verdict == PLAIN_UNSUPPORTED) == (status == KKZ_UNSUPPORTED) &&
                        blob_equal(output, second);
    blob_free(&output);
    blob_free(&second);
    cr_assert(right, "wrong bytes, with status %d", status);
    cr_assert(agreed, "the library says %d, the plain decoder %d", status, verdict);
    return status;
}

void assert_decodes_to(blob archive, blob original, uint32_t threads)
{
    const kkz_status status = verdict_on(archive, original, threads);
    cr_assert_eq(status, KKZ_OK, "%zu bytes: %s", original.size, kkz_status_text(status));
}

size_t assert_round_trip(blob input, const kkz_options *options)
{
    blob archive = compressed(input, options);
    const size_t size = archive.size;
    assert_decodes_to(archive, input, options->threads);
    blob_free(&archive);
    cr_assert_leq(size, kkz_compress_bound(input.size, options));
    return size;
}

static int keep_block(void *user, const kkz_block_info *block)
{
    return blob_write(user, block, sizeof *block);
}

size_t list_blocks(blob archive, kkz_block_info *blocks, size_t capacity)
{
    const kkz_source source = blob_source(&archive);
    kkz_archive_info info;
    blob listed = {0};
    cr_assert_eq(kkz_list(&source, &info, keep_block, &listed, NULL), KKZ_OK);
    cr_assert(info.blocks <= capacity && listed.size == info.blocks * sizeof *blocks);
    if (listed.bytes)
        memcpy(blocks, listed.bytes, listed.size);
    blob_free(&listed);
    return (size_t)info.blocks;
}

blob read_whole_file(const char *folder, const char *name)
{
    char path[4096];
    blob whole = {0};
    snprintf(path, sizeof path, "%s/%s", folder, name);
    cr_assert(blob_add_file(&whole, path), "cannot read %s", path);
    return whole;
}
