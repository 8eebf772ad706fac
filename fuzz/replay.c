/* Reading a label and replaying a patch survive anything, and the replay agrees with the decoder.
 */
#include "store/replay.h"
#include "container/label.h"
#include "fuzz.h"

/* Returns whether it could. */
static bool replay(blob archive, blob *output)
{
    context work;
    version_label label;
    uint64_t size = 0;
    const kkz_options options = bounded_options();
    const kkz_source patch = kkz_buffer_source(archive.bytes, archive.size);
    kkz_original_size(archive.bytes, archive.size, &size, &options);
    spool bytes = kkz_new_spool(NULL, (uint64_t)4 * OUTPUT_MAX, 0);
    extent_list old = {0};
    extent_list made = {0};
    buffer space = {0};
    kkz_context_init(&work, &options);
    REQUIRE(kkz_read_label(&work, &patch, &label).status != KKZ_OK || !strchr(label.parent, '/'));
    kkz_extents_write(&old, &bytes, fixed_reference().bytes, fixed_reference().size);
    const bool done = kkz_replay_patch(
        &work, &patch,
        (replay_job){&bytes, &old, &made, min_u64(size, OUTPUT_MAX), 1 << 16, &space});
    for (uint8_t some[777]; done && output->size < made.size;) {
        const size_t count = (size_t)min_u64(made.size - output->size, sizeof some);
        kkz_extents_read(&made, &bytes, output->size, some, count);
        blob_add(output, some, count);
    }
    kkz_context_destroy(&work);
    kkz_buffer_free(&space);
    kkz_buffer_free(&made.rows);
    kkz_buffer_free(&old.rows);
    kkz_spool_free(&bytes);
    return done;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob archive = blob_of(data, size);
    blob replayed = blob_of("", 0);
    blob decoded;
    const bool done = replay(archive, &replayed);
    const kkz_options options = bounded_options();
    REQUIRE(decode_blob(archive, 1000, &options, &decoded) != KKZ_OK || !done ||
            blob_equal(replayed, decoded));
    blob_free(&archive);
    blob_free(&replayed);
    blob_free(&decoded);
    return 0;
}
