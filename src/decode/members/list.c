#include "decode/members/list.h"

#include "base/checksum.h"
#include "container/members/table.h"
#include "decode/extras.h"

#include <inttypes.h>

/* Its buffers grow by half, and may be copied to do so. */
static uint64_t growing_memory(const member_list *list)
{
    return 3 * list_memory(list);
}

static int add_row(void *user, const kkz_member *member)
{
    member_list *const list = user;
    kkz_buffer_append(&list->names, member->name, strlen(member->name) + 1);
    kkz_buffer_append(&list->names, member->link, strlen(member->link) + 1);
    if (!list->names.failed)
        kkz_buffer_append(&list->rows, member, sizeof *member);
    if (list->names.failed || list->rows.failed)
        list->full = KKZ_OUT_OF_MEMORY;
    else if (!kkz_fits(list->work, growing_memory(list)))
        list->full = KKZ_MEMORY_LIMIT;
    return list->full != KKZ_OK;
}

static void point_at_names(member_list *list)
{
    const char *next = (const char *)list->names.data;
    for (size_t i = 0; i < ITEM_COUNT(kkz_member, list->rows); i++) {
        kkz_member *const row = &ITEMS(kkz_member, list->rows)[i];
        row->name = next;
        row->link = next + strlen(next) + 1;
        next = row->link + strlen(row->link) + 1;
    }
}

static bool read_table_at(member_list *list, const kkz_source *archive, const table_place *table)
{
    context *const work = list->work;
    buffer body = {.allocator = work->allocator};
    const size_t hashed = (size_t)table->size - BODY_HASH_SIZE;
    kkz_status status = KKZ_CORRUPT;
    if (table->original_size > work->options.output_limit)
        kkz_check(work, KKZ_OUTPUT_LIMIT);
    else if (require_memory(work, table->size) &&
             kkz_source_load(work, archive, table->body, table->size, &body).status == KKZ_OK &&
             load64(body.data + hashed) == kkz_hash(body.data, hashed, 0))
        status = kkz_read_table((stream){body.data + TABLE_HEAD_SIZE, hashed - TABLE_HEAD_SIZE},
                                table->original_size, work->allocator, add_row, list);
    kkz_buffer_free(&body);
    if (status == KKZ_OUT_OF_MEMORY)
        list->full = status;
    return status != KKZ_CORRUPT;
}

/* False if there is none, or it is damaged. */
static bool read_table(member_list *list, const kkz_source *archive)
{
    frame_list frames;
    table_place table;
    kkz_find_frames(list->work, archive, &frames);
    const bool found =
        list->work->status == KKZ_OK && kkz_find_table(list->work, archive, &frames, &table);
    kkz_frame_list_free(&frames);
    return found && read_table_at(list, archive, &table);
}

static void add_found(void *user, const kkz_member *member, uint64_t headers)
{
    (void)headers;
    if (((member_list *)user)->full == KKZ_OK)
        add_row(user, member);
}

static int scan_original(void *user, const void *data, size_t size)
{
    tar_scanner *const scanner = user;
    kkz_scan_tar(scanner, (stream){data, size});
    return scanner->verdict > TAR_ENDED || ((const member_list *)scanner->user)->full != KKZ_OK;
}

static void decode_all(member_list *list, const kkz_source *archive)
{
    context *const work = list->work;
    const kkz_options options = inner_options(work);
    tar_scanner scanner;
    list->rows.size = list->names.size = 0;
    kkz_tar_scanner_start(&scanner, work->allocator, add_found, list);
    const kkz_status status =
        kkz_read_range(archive, 0, UINT64_MAX, scan_original, &scanner, &options);
    if (status == KKZ_OK)
        kkz_tar_scanner_finish(&scanner);
    if (scanner.verdict == TAR_OUT_OF_MEMORY)
        list->full = KKZ_OUT_OF_MEMORY;
    else if (scanner.verdict == TAR_DAMAGED && list->rows.size == 0 &&
             scanner.position <= RECORD_SIZE)
        kkz_fail(work, KKZ_BAD_TAR, "what it holds is not a tar");
    else if (scanner.verdict == TAR_DAMAGED)
        kkz_fail(work, KKZ_BAD_TAR,
                 "the tar that it holds is damaged: the member at offset %" PRIu64 " %s",
                 scanner.start, scanner.fault);
    else if (list->full == KKZ_OK)
        adopt_status(work, status);
    kkz_tar_scanner_free(&scanner);
}

kkz_status kkz_read_members(member_list *list, context *work, const kkz_source *archive)
{
    const buffer empty = {.allocator = work->allocator};
    *list = (member_list){.work = work, .rows = empty, .names = empty};
    if (kkz_check(work, is_source(archive) ? KKZ_OK : KKZ_BAD_ARGUMENT) == KKZ_OK &&
        !read_table(list, archive) && work->status == KKZ_OK)
        decode_all(list, archive);
    point_at_names(list);
    return list->full == KKZ_MEMORY_LIMIT ? kkz_fail_memory_limit(work, 2 * growing_memory(list))
                                          : kkz_check(work, list->full);
}

void kkz_member_list_free(member_list *list)
{
    kkz_buffer_free(&list->rows);
    kkz_buffer_free(&list->names);
}

const char *kkz_member_type_name(kkz_member_type type)
{
    static const char *const names[] = {
        "file",         "hard_link", "symbolic_link", "character_device",
        "block_device", "folder",    "fifo",          "other"};
    return (size_t)type < COUNT_OF(names) ? names[type] : NULL;
}

kkz_status kkz_list_members(const kkz_source *archive, kkz_member_fn each_member, void *user,
                            const kkz_options *options)
{
    context work;
    member_list list;
    kkz_context_init(&work, options);
    kkz_check(&work, each_member ? KKZ_OK : KKZ_BAD_ARGUMENT);
    const kkz_status status = kkz_read_members(&list, &work, archive);
    const size_t count = each_member && (status == KKZ_OK || status >= KKZ_FOREIGN)
                             ? ITEM_COUNT(kkz_member, list.rows)
                             : 0;
    for (size_t i = 0; i < count; i++) {
        const kkz_member *const row = &ITEMS(kkz_member, list.rows)[i];
        if (row->type != MEMBER_GLOBAL && each_member(user, row) != 0) {
            kkz_check(&work, KKZ_IO);
            break;
        }
    }
    kkz_member_list_free(&list);
    kkz_context_destroy(&work);
    return work.status;
}
