/* Tables of members that lie, and tars in portions of any size. */
#include "base/checksum.h"
#include "container/members/table.h"
#include "support/checks.h"

static int add_name(void *user, const kkz_member *member)
{
    blob_add_text(user, member->name);
    blob_add_byte(user, ' ');
    return 0;
}

static void add_skipped(blob *archive, uint32_t kind, blob body)
{
    uint8_t bytes[FRAME_HEADER_SIZE];
    kkz_put_skipped_header(bytes, kind, body.size);
    blob_add(archive, bytes, FRAME_HEADER_SIZE);
    blob_add(archive, body.bytes, body.size);
    kkz_put_skipped_tail(bytes, body.size);
    blob_add(archive, bytes, SKIPPED_TAIL_SIZE);
}

/* An archive of the tar, with a table of one row whose hashes are all right. */
static blob with_table(blob tar, const kkz_member *row)
{
    const kkz_options options = options_for(1, 0, 0);
    blob frame = compressed(tar, &options);
    blob archive = {0};
    blob body = {0};
    table_writer table;
    add_skipped(&archive, KIND_OPENING, body);
    blob_add(&archive, frame.bytes, frame.size);
    kkz_table_start(&table, NULL);
    kkz_table_add(&table, row);
    kkz_table_end_batch(&table);
    blob_add_integer(&body, kkz_hash(archive.bytes + archive.size - ANCHOR_SIZE, ANCHOR_SIZE, 0),
                     8);
    blob_add_integer(&body, tar.size, 8);
    blob_add_integer(&body, 1, 8);
    blob_add(&body, table.packed.data, table.packed.size);
    blob_add_integer(&body, kkz_hash(body.bytes, body.size, 0), 8);
    add_skipped(&archive, KIND_MEMBERS + KIND_CLOSES, body);
    kkz_table_free(&table);
    blob_free(&frame);
    blob_free(&body);
    return archive;
}

static blob first_member(void)
{
    blob tar = make_sample(SAMPLE_TAR, 9000, 1);
    int64_t size;
    cr_assert(kkz_tar_number(tar.bytes + SIZE_AT, LONG_NUMBER, &size) && size > 0);
    tar.size = RECORD_SIZE + (size_t)whole_records((uint64_t)size);
    return tar;
}

static int keep_row(void *user, const kkz_member *member)
{
    *(kkz_member *)user = *member;
    return 0;
}

Test(members, a_table_that_lies_gives_no_wrong_member)
{
    const kkz_options options = options_for(1, 0, 0);
    blob tar = first_member();
    blob plain = compressed(tar, &options);
    kkz_source source = blob_source(&plain);
    kkz_member truth;
    cr_assert_eq(kkz_list_members(&source, keep_row, &truth, &options), KKZ_OK);
    truth.name = (const char *)tar.bytes;
    truth.link = "";
    kkz_member rows[] = {truth, truth, truth, truth, truth};
    rows[1].name = "harmless";
    rows[2].extent = RECORD_SIZE;
    rows[3].type = KKZ_MEMBER_FOLDER;
    rows[4].size++;
    for (size_t i = 0; i < COUNT(rows); i++) {
        blob archive = with_table(tar, &rows[i]);
        blob out = {0};
        source = blob_source(&archive);
        cr_assert_eq(
            kkz_extract_members(&source, &rows[i].name, 1, NULL, blob_write, &out, &options),
            i ? KKZ_CORRUPT : KKZ_OK);
        cr_assert(i ? out.size == 0 : memcmp(out.bytes, tar.bytes, tar.size) == 0);
        blob_free(&archive);
        blob_free(&out);
    }
    blob_free(&plain);
    blob_free(&tar);
}

Test(members, a_table_whose_rows_pass_the_end_is_ignored)
{
    blob tar = first_member();
    blob archive =
        with_table(tar, &(kkz_member){.name = "huge", .link = "", .extent = UINT64_C(1) << 40});
    const kkz_source source = blob_source(&archive);
    blob names = {0};
    cr_assert_eq(kkz_list_members(&source, add_name, &names, NULL), KKZ_OK);
    cr_assert(blob_equal(names, LITERAL("project/part-0/file-0.txt ")));
    blob_free(&names);
    blob_free(&archive);
    blob_free(&tar);
}

Test(members, the_archive_does_not_depend_on_how_the_tar_is_cut_up)
{
    kkz_options options = options_for(1, 0, 0);
    blob frozen = read_whole_file(TESTS_FOLDER "/frozen", "v3-members.kkz");
    blob tar;
    kkz_extras_info info;
    cr_assert_eq(decode_blob(frozen, SIZE_MAX, &options, &tar), KKZ_OK);
    options.seekable = 1;
    blob whole = compressed(tar, &options);
    const kkz_source source = blob_source(&whole);
    cr_assert(kkz_list_extras(&source, &info, NULL) == KKZ_OK && info.has_table &&
              info.members == 11);
    for (size_t piece = 1; piece < 3000; piece = piece * 3 + 1) {
        blob archive;
        cr_assert(encode_blob(tar, piece, &options, &archive) == KKZ_OK &&
                  blob_equal(archive, whole));
        blob_free(&archive);
    }
    for (size_t size = 1; size < whole.size; size += size < 99 || size + 300 > whole.size ? 1 : 97)
        cr_assert_neq(verdict_on((blob){whole.bytes, size, 0}, tar, 1), KKZ_OK, "%zu", size);
    assert_decodes_to(whole, tar, 1);
    blob_free(&frozen);
    blob_free(&whole);
    blob_free(&tar);
}

Test(members, numbers_are_read_in_octal_base_256_and_pax)
{
    int64_t value;
    cr_assert(kkz_tar_number((const uint8_t *)"  17 \0\0", 8, &value) && value == 15);
    cr_assert(kkz_tar_number((const uint8_t *)"777777777777", 12, &value) &&
              value == (INT64_C(1) << 36) - 1);
    cr_assert(kkz_tar_number((const uint8_t *)"\x80\0\0\0\0\0\1\0\0\0\0\2", 12, &value) &&
              value == (INT64_C(1) << 40) + 2);
    cr_assert(kkz_tar_number((const uint8_t *)"\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFE", 8, &value) &&
              value == -2);
    cr_assert_not(kkz_tar_number((const uint8_t *)"\x80\1\0\0\0\0\0\0\0\0\0\0", 12, &value));
    cr_assert_not(kkz_tar_number((const uint8_t *)"0000008", 8, &value));
    cr_assert(kkz_pax_number((slice){(const uint8_t *)"-1.5", 4}, &value) && value == -2);
    cr_assert_not(kkz_pax_number((slice){(const uint8_t *)"99999999999999999999", 20}, &value));
}
