/* The input is taken as an archive, and as a tar. Listing and extracting survive the first. Of the
 * second, a table says what decoding does, and any one member comes out as a sound tar. */
#include "fuzz.h"

typedef struct {
    blob rows;
    blob last_name;
} listing;

static int add_member(void *user, const kkz_member *member)
{
    listing *const list = user;
    const uint64_t numbers[] = {member->size,   (uint64_t)member->mtime,
                                member->offset, member->extent,
                                member->mode,   member->type};
    REQUIRE(kkz_member_type_name(member->type) != NULL);
    blob_add(&list->rows, numbers, sizeof numbers);
    blob_add(&list->rows, member->name, strlen(member->name) + 1);
    blob_add(&list->rows, member->link, strlen(member->link) + 1);
    list->last_name.size = 0;
    blob_add(&list->last_name, member->name, strlen(member->name) + 1);
    return 0;
}

static void free_listing(listing *list)
{
    blob_free(&list->rows);
    blob_free(&list->last_name);
}

/* Lists, and then extracts the last member. */
static kkz_status take_last(blob archive, listing *list, blob *tar)
{
    const kkz_options options = bounded_options();
    const kkz_source source = blob_source(&archive);
    kkz_status status = kkz_list_members(&source, add_member, list, &options);
    const char *const name = (const char *)list->last_name.bytes;
    if (status == KKZ_OK && name && *name)
        status = kkz_extract_members(&source, &name, 1, NULL, blob_write, tar, &options);
    REQUIRE(is_verdict(status) && status != KKZ_NO_MEMBER);
    return status;
}

static kkz_status take_from_tar(blob original, uint32_t seekable, listing *list, blob *tar)
{
    kkz_options options = bounded_options();
    blob archive;
    options.reference = NULL;
    options.level = 1;
    options.filter = KKZ_FILTER_NONE;
    options.seekable = seekable;
    REQUIRE(encode_blob(original, 1 + original.size % 1500, &options, &archive) == KKZ_OK);
    const kkz_status status = take_last(archive, list, tar);
    blob_free(&archive);
    return status;
}

/* Gives each record that claims to be a header the right checksum, so that mutations count. */
static void seal_headers(blob tar)
{
    for (size_t at = 0; at + 512 <= tar.size; at += 512) {
        uint8_t *const header = tar.bytes + at;
        unsigned sum = 0;
        if (memcmp(header + 257, "ustar", 5) != 0)
            continue;
        memset(header + 148, ' ', 8);
        for (size_t i = 0; i < 512; i++)
            sum += header[i];
        snprintf((char *)header + 148, 7, "%06o", sum & 0777777);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    blob input = blob_of(data, size);
    listing lists[3] = {0};
    blob tars[3] = {0};
    if (size > 0 && data[0] == (uint8_t)KKZ_MAGIC[0]) {
        take_last(input, &lists[0], &tars[0]);
    } else {
        seal_headers(input);
        const kkz_status status = take_from_tar(input, 0, &lists[0], &tars[0]);
        REQUIRE(take_from_tar(input, 1, &lists[1], &tars[1]) == status);
        REQUIRE(blob_equal(lists[0].rows, lists[1].rows) && blob_equal(tars[0], tars[1]));
        if (status == KKZ_OK && tars[0].size > 0)
            REQUIRE(take_from_tar(tars[0], 0, &lists[2], &tars[2]) == KKZ_OK);
    }
    for (size_t i = 0; i < 3; i++) {
        free_listing(&lists[i]);
        blob_free(&tars[i]);
    }
    blob_free(&input);
    return 0;
}
