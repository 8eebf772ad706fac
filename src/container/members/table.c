#include "container/members/table.h"

enum {
    BATCH_ENOUGH = 1 << 19, /* bytes in its streams */
    BATCH_MAX = 1 << 22,
    TYPE_SHIFT = 12,
};

/* Of a file of that size, with one header. */
static uint64_t usual_records(uint64_t size)
{
    return 1 + whole_records(size) / RECORD_SIZE;
}

void kkz_table_start(table_writer *w, const kkz_allocator *allocator)
{
    const buffer empty = {.allocator = allocator};
    *w = (table_writer){
        .name = empty, .bundle = {.has_strings = true, .space = empty}, .packed = empty};
    for (size_t i = 0; i < TABLE_STREAMS; i++)
        w->streams[i] = empty;
}

void kkz_table_free(table_writer *w)
{
    for (size_t i = 0; i < TABLE_STREAMS; i++)
        kkz_buffer_free(&w->streams[i]);
    kkz_buffer_free(&w->name);
    kkz_buffer_free(&w->packed);
    kkz_bundle_writer_free(&w->bundle);
}

void kkz_table_end_batch(table_writer *w)
{
    slice streams[TABLE_STREAMS];
    w->packed.failed |= w->name.failed;
    for (size_t i = 0; i < TABLE_STREAMS; i++) {
        streams[i] = (slice){w->streams[i].data, w->streams[i].size};
        w->packed.failed |= w->streams[i].failed;
        w->streams[i].size = 0;
    }
    if (streams[STREAM_MODES].size > 0 && !w->packed.failed)
        kkz_bundle_write(&w->bundle, streams, TABLE_STREAMS, &w->packed);
    w->name.size = 0;
    w->mtime = 0;
}

void kkz_table_add(table_writer *w, const kkz_member *member)
{
    buffer *const to = w->streams;
    const size_t length = strlen(member->name);
    const size_t shared =
        common_prefix((const uint8_t *)member->name, w->name.data, min_size(length, w->name.size));
    kkz_buffer_append_varint(&to[STREAM_MODES],
                             (uint32_t)member->type << TYPE_SHIFT | member->mode);
    kkz_buffer_append_varint(&to[STREAM_SIZES], member->size);
    kkz_buffer_append_varint(&to[STREAM_EXTENTS],
                             fold_sign(member->extent / RECORD_SIZE - usual_records(member->size)));
    kkz_buffer_append_varint(&to[STREAM_TIMES],
                             fold_sign((uint64_t)member->mtime - (uint64_t)w->mtime));
    kkz_buffer_append_varint(&to[STREAM_SHARED], shared);
    kkz_buffer_append(&to[STREAM_NAMES], member->name + shared, length - shared + 1);
    kkz_buffer_append(&to[STREAM_LINKS], member->link, strlen(member->link) + 1);
    w->name.size = shared;
    kkz_buffer_append(&w->name, member->name + shared, length - shared);
    w->mtime = member->mtime;
    w->count += member->type != MEMBER_GLOBAL;
    size_t total = 0;
    for (size_t i = 0; i < TABLE_STREAMS; i++)
        total += to[i].size;
    if (total >= BATCH_ENOUGH)
        kkz_table_end_batch(w);
}

typedef struct {
    byte_reader streams[TABLE_STREAMS];
    char *name;    /* with room for the longest */
    size_t length; /* of the name */
    kkz_member row;
    uint64_t original_size;
} row_reader;

/* With its zero; or empty. */
static slice take_string(byte_reader *from, size_t most)
{
    const size_t size = string_in(from->next, min_size(from->left, most)).size + 1;
    const uint8_t *const bytes = take_bytes(from, size);
    return (slice){bytes, bytes && bytes[size - 1] == 0 ? size : 0};
}

static bool take_row(row_reader *r)
{
    byte_reader *const from = r->streams;
    kkz_member *const row = &r->row;
    const size_t mode =
        take_size(&from[STREAM_MODES], (size_t)MEMBER_GLOBAL << TYPE_SHIFT | PERMISSION_BITS);
    row->type = (kkz_member_type)(mode >> TYPE_SHIFT);
    row->mode = mode & PERMISSION_BITS;
    row->size = take_wide(&from[STREAM_SIZES]);
    row->mtime = (int64_t)((uint64_t)row->mtime + unfold_sign(take_wide(&from[STREAM_TIMES])));
    row->offset += row->extent;
    const uint64_t records =
        usual_records(row->size) + unfold_sign(take_wide(&from[STREAM_EXTENTS]));
    row->extent = records * RECORD_SIZE;
    const size_t shared = take_size(&from[STREAM_SHARED], r->length);
    const slice rest = take_string(&from[STREAM_NAMES], MEMBER_NAME_MAX - shared);
    const slice link = take_string(&from[STREAM_LINKS], MEMBER_NAME_MAX);
    bool sound = rest.size > 0 && link.size > 0 && records > 0 &&
                 records <= (r->original_size - row->offset) / RECORD_SIZE;
    for (size_t i = 0; i < TABLE_STREAMS; i++)
        sound &= !from[i].failed;
    if (!sound)
        return false;
    memcpy(r->name + shared, rest.bytes, rest.size);
    r->length = shared + rest.size - 1;
    row->name = r->name;
    row->link = (const char *)link.bytes;
    return true;
}

static kkz_status read_batch(row_reader *r, const bundle_reader *batch, kkz_member_fn each_row,
                             void *user)
{
    for (size_t i = 0; i < TABLE_STREAMS; i++)
        r->streams[i] = (byte_reader){batch->streams[i].bytes, batch->streams[i].size, false};
    r->length = 0;
    r->row.mtime = 0;
    do {
        if (!take_row(r))
            return KKZ_CORRUPT;
        if (each_row(user, &r->row) != 0)
            return KKZ_IO;
    } while (r->streams[STREAM_MODES].left > 0);
    for (size_t i = 0; i < TABLE_STREAMS; i++)
        if (r->streams[i].left > 0)
            return KKZ_CORRUPT;
    return KKZ_OK;
}

kkz_status kkz_read_table(slice batches, uint64_t original_size, const kkz_allocator *allocator,
                          kkz_member_fn each_row, void *user)
{
    byte_reader from = {batches.bytes, batches.size, false};
    bundle_reader batch = {.space = {.allocator = allocator}};
    row_reader r = {.name = kkz_allocate(allocator, MEMBER_NAME_MAX + 1),
                    .original_size = original_size};
    kkz_status status = r.name ? KKZ_OK : KKZ_OUT_OF_MEMORY;
    while (from.left > 0 && status == KKZ_OK) {
        const packed_bundle packed = kkz_bundle_take(&from, TABLE_STREAMS, BATCH_MAX);
        status = from.failed ? KKZ_CORRUPT : kkz_bundle_unpack(&batch, &packed, 0);
        if (status == KKZ_OK)
            status = read_batch(&r, &batch, each_row, user);
    }
    kkz_bundle_reader_free(&batch);
    kkz_release(allocator, r.name, MEMBER_NAME_MAX + 1);
    return status;
}
