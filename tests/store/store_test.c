/* A store's functions give back all that they take, and lose nothing, whichever allocation fails.
 */
#include "kkz_store.h"
#include "support/checks.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    VERSIONS = 4
};

static atomic_long countdown = -1;
static atomic_long held;

static void *allocate(void *user, size_t size)
{
    (void)user;
    if (atomic_fetch_sub(&countdown, 1) == 0)
        return NULL;
    held += (long)size;
    return malloc(size);
}

static void release(void *user, void *memory, size_t size)
{
    (void)user;
    held -= (long)size;
    free(memory);
}

static int pull(void *user, void *data, size_t size, size_t *count)
{
    blob *const rest = user;
    *count = size < rest->size ? size : rest->size;
    memcpy(data, rest->bytes, *count);
    rest->bytes += *count;
    rest->size -= *count;
    return 0;
}

static int count_sound(void *user, const kkz_stored_version *version)
{
    cr_assert_eq(version->status, KKZ_OK, "%s: %s", version->name, version->problem);
    ++*(size_t *)user;
    return 0;
}

static kkz_status add(const char *folder, const char *name, blob data, const kkz_options *options)
{
    return kkz_store_add(folder, &(kkz_new_version){.name = name}, pull, NULL, &data, options);
}

/* Adds each version, prunes, and restores. */
static kkz_status take_step(size_t step, const char *folder, const blob *versions,
                            const kkz_options *options)
{
    blob restored = {0};
    if (step < VERSIONS)
        return add(folder, (char[]){(char)('a' + step), 0}, versions[step], options);
    if (step == VERSIONS)
        return kkz_store_prune(folder, &(kkz_keep_rules){.last = 3}, NULL, NULL, options);
    const kkz_status status = kkz_store_restore(folder, "d", blob_write, &restored, options);
    cr_assert(status != KKZ_OK || blob_equal(restored, versions[VERSIONS - 1]));
    blob_free(&restored);
    return status;
}

Test(stores, survive_the_failure_of_each_allocation)
{
    char folder[] = "/var/tmp/kkz-test-XXXXXX";
    blob versions[VERSIONS] = {make_sample(SAMPLE_CODE, 12000, 1)};
    kkz_options options = options_for(1, 0, 0);
    options.allocator = &(kkz_allocator){allocate, release, NULL};
    cr_assert(mkdtemp(folder));
    for (size_t i = 1; i < VERSIONS; i++) {
        versions[i] = blob_of(versions[i - 1].bytes + 50, versions[i - 1].size - 50);
        versions[i].bytes[1000 * i]++;
        blob_add_text(&versions[i], "a new last line");
    }
    for (size_t step = 0; step < VERSIONS + 2; step++) {
        kkz_status status = KKZ_OUT_OF_MEMORY;
        for (long spared = 0; status != KKZ_OK; spared++) {
            size_t count = 0;
            countdown = spared;
            status = take_step(step, folder, versions, &options);
            countdown = -1;
            cr_assert(status == KKZ_OK || status == KKZ_OUT_OF_MEMORY, "%zu, %ld: %d", step, spared,
                      status);
            cr_assert_eq(held, 0);
            cr_assert_eq(kkz_store_check(folder, count_sound, &count, &options), KKZ_OK);
            const size_t done = step + (status == KKZ_OK);
            cr_assert_eq(count, done > VERSIONS ? VERSIONS - 1 : done);
        }
    }
    cr_assert_eq(chdir(folder), 0);
    for (const char *const *name =
             (const char *const[]){"b.kkz", "c.kkz", "d.kkz", ".kkz-lock", NULL};
         *name; name++)
        remove(*name);
    cr_assert_eq(rmdir(folder), 0);
    for (size_t i = 0; i < VERSIONS; i++)
        blob_free(&versions[i]);
}
