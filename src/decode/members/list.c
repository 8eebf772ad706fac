#include "decode/members/list.h"

#include "base/checksum.h"
#include "container/members/table.h"
#include "decode/cursor/extras.h"
#include "decode/cursor/index.h"
#include "decode/seek/reader.h"

#include <inttypes.h>

/* What is allowed for a list that could not be counted: a million members or so. */
#define UNCOUNTED_MAX ((uint64_t)512 * MIB)

/* Its buffers grow by half, and may be copied to do so. */
static uint64_t growing_memory(uint64_t size)
{
    return size * 5 / 2;
}

/* Past the memory limit it only counts, so that the error can name what is needed. */
static int add_row(void *user, const kkz_member *member)
{
    member_list *const list = user;
    const size_t name = strlen(member->name) + 1;
    const size_t link = strlen(member->link) + 1;
    list->count++;
    list->size += sizeof *member + name + link;
    list->seen = member->offset + member->extent;
    if (list->full == KKZ_OK && !kkz_fits(list->work, growing_memory(list->size)))
        list->full = KKZ_MEMORY_LIMIT;
    if (list->full != KKZ_OK)
        return list->full != KKZ_MEMORY_LIMIT;
    kkz_buffer_append(&list->names, member->name, name);
    kkz_buffer_append(&list->names, member->link, link);
    if (!list->names.failed)
        kkz_buffer_append(&list->rows, member, sizeof *member);
    list->full = list->names.failed || list->rows.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK;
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
    list->table_size = table->size;
    if (table->original_size > work->options.output_limit)
        kkz_check(work, KKZ_OUTPUT_LIMIT);
    else if (require_memory(work, table->size) &&
             kkz_source_load(work, archive, table->body, table->size, &body).status == KKZ_OK &&
             load64(body.data + hashed) == kkz_hash(body.data, hashed, 0))
        status = kkz_read_table((slice){body.data + TABLE_HEAD_SIZE, hashed - TABLE_HEAD_SIZE},
                                table->original_size, work->allocator, add_row, list);
    kkz_buffer_free(&body);
    if (status == KKZ_OUT_OF_MEMORY)
        list->full = status;
    return status != KKZ_CORRUPT;
}

static int count_zeros(void *user, const void *data, size_t size)
{
    tar_scanner *const scanner = user;
    kkz_scan_tar(scanner, (slice){data, size});
    return scanner->goes_on;
}

static void tell_of_more(const member_list *list, const tar_scanner *scanner)
{
    if (scanner->goes_on)
        give_notice(list->work, KKZ_NOTICE_AFTER_TAR, scanner->position + scanner->past_end, 1);
}

/* Looks at what follows the table's members. Returns false if that may be more that are wanted. */
static bool check_ending(member_list *list, const kkz_source *archive)
{
    context *const work = list->work;
    kkz_options options = inner_options(work);
    tar_scanner scanner = {.verdict = TAR_ENDED, .position = list->seen};
    options.error = NULL;
    options.progress = NULL;
    const kkz_status status =
        kkz_read_range(archive, list->seen, UINT64_MAX, count_zeros, &scanner, &options);
    if (work->options.decoding & KKZ_IGNORE_ZEROS)
        return status == KKZ_OK;
    tell_of_more(list, &scanner);
    if (!scanner.goes_on && status < KKZ_FOREIGN && status != KKZ_OUTPUT_LIMIT)
        kkz_check(work, status);
    return true;
}

/* False if there is none, it is damaged, or it lacks members that are wanted. */
static bool read_table(member_list *list, const kkz_source *archive)
{
    frame_list frames;
    table_place table;
    kkz_find_frames(list->work, archive, &frames);
    const bool found =
        list->work->status == KKZ_OK && kkz_find_table(list->work, archive, &frames, &table);
    bool last =
        frames.stop.found.status == KKZ_OK || !(list->work->options.decoding & KKZ_IGNORE_ZEROS);
    for (size_t i = 0; found && i < ITEM_COUNT(listed_frame, frames.frames); i++) {
        const listed_frame *const frame = &ITEMS(listed_frame, frames.frames)[i];
        last &= frame->start < table.body || frame->blocks == 0;
    }
    kkz_frame_list_free(&frames);
    return found && read_table_at(list, archive, &table) &&
           ((last && is_usual_tar_size(table.original_size, list->seen)) ||
            check_ending(list, archive));
}

static void add_found(void *user, const kkz_member *member, uint64_t headers)
{
    (void)headers;
    add_row(user, member);
}

static int scan_original(void *user, const void *data, size_t size)
{
    tar_scanner *const scanner = user;
    kkz_scan_tar(scanner, (slice){data, size});
    return scanner->verdict > TAR_ENDED ||
           ((const member_list *)scanner->user)->full == KKZ_OUT_OF_MEMORY;
}

static void decode_all(member_list *list, const kkz_source *archive)
{
    context *const work = list->work;
    const kkz_options options = inner_options(work);
    tar_scanner scanner;
    list->count = list->size = list->rows.size = list->names.size = 0;
    kkz_tar_scanner_start(&scanner, work->allocator, add_found, list);
    scanner.ignores_zeros = work->options.decoding & KKZ_IGNORE_ZEROS;
    const kkz_status status =
        kkz_read_range(archive, 0, UINT64_MAX, scan_original, &scanner, &options);
    if (status == KKZ_OK)
        kkz_tar_scanner_finish(&scanner);
    list->complete = scanner.verdict == TAR_ENDED;
    list->counted = status != KKZ_MEMORY_LIMIT;
    list->seen = scanner.position;
    tell_of_more(list, &scanner);
    if (scanner.verdict == TAR_OUT_OF_MEMORY || list->full != KKZ_OK)
        kkz_check(work, list->full != KKZ_OK ? list->full : KKZ_OUT_OF_MEMORY);
    else if (scanner.verdict == TAR_DAMAGED && list->count == 0 && scanner.position <= RECORD_SIZE)
        kkz_fail(work, KKZ_BAD_TAR, "what it holds is not a tar");
    else if (scanner.verdict == TAR_DAMAGED)
        kkz_fail(work, KKZ_BAD_TAR,
                 "the tar that it holds is damaged: the member at offset %" PRIu64 " %s",
                 scanner.start, scanner.fault);
    else
        adopt_status(work, status);
    kkz_tar_scanner_free(&scanner);
}

kkz_status kkz_read_members(member_list *list, context *work, const kkz_source *archive)
{
    const buffer empty = {.allocator = work->allocator};
    *list = (member_list){.work = work, .rows = empty, .names = empty};
    if (kkz_check(work, is_source(archive) ? KKZ_OK : KKZ_BAD_ARGUMENT) != KKZ_OK)
        return work->status;
    list->complete = list->counted = read_table(list, archive);
    if (!list->complete && work->status == KKZ_OK)
        decode_all(list, archive);
    point_at_names(list);
    return kkz_check(work, list->full);
}

/* A list that could not be counted takes at most three times its tar. */
void kkz_name_members_need(const member_list *list, const kkz_source *archive, uint64_t held,
                           uint64_t per_row)
{
    context *const work = list->work;
    if (!work || work->status != KKZ_MEMORY_LIMIT || !work->options.error)
        return;
    const archive_need need = kkz_find_need(work, archive);
    const uint64_t counted = growing_memory(list->size) + list->count * per_row;
    const uint64_t allowed =
        list->counted ? 0 : 3 * min_u64(need.info.original_size, UNCOUNTED_MAX / 3);
    kkz_context_retry(work);
    kkz_fail_memory_limit(
        work, max_u64(need.memory + kkz_reader_memory(need.info.blocks) + held, list->table_size) +
                  max_u64(counted, allowed));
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
    kkz_name_members_need(&list, archive, 0, 0);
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
