#include "store/content.h"

#include "base/checksum.h"
#include "store/replay.h"

#include <stdio.h>

enum {
    /* Shares of the memory limit. There may be two contents, and each has two spools or two lists
     * while it advances. */
    SPOOL_SHARE = 16,
    ROWS_SHARE = 96,
    SPOOL_ROOM_MAX = 1 << 30,
    WASTE_MAX = 4, /* a spool of so many times the content's size is begun anew */
    PORTION = 1 << 16,
};

typedef struct {
    const char *name;
    content_id id;
    version_file file;
    version_ends ends;
} chain_link;

static int read_content(void *user, uint64_t offset, void *data, size_t size)
{
    content *const c = user;
    if (offset > c->extents.size || size > c->extents.size - offset)
        return 1;
    c->read += size;
    kkz_extents_read(&c->extents, &c->bytes, offset, data, size);
    return c->bytes.failure;
}

static void count_memory(store *s, content *c, uint64_t more)
{
    s->held -= c->held;
    c->held =
        (c->bytes.held.data ? min_u64(c->bytes.held.capacity, c->bytes.size + HUGE_PAGE) : 0) +
        c->extents.rows.capacity + more;
    s->held += c->held;
}

void kkz_content_free(store *s, content *c)
{
    kkz_spool_free(&c->bytes);
    kkz_buffer_free(&c->extents.rows);
    kkz_buffer_free(&c->space);
    s->held -= c->held;
    *c = (content){0};
}

static uint64_t spool_room(const store *s)
{
    return min_u64(s->work.memory_limit / SPOOL_SHARE, SPOOL_ROOM_MAX);
}

static bool replay(store *s, content *c, version_file *file, uint64_t size)
{
    context part;
    kkz_error error;
    extent_list made = {.rows.allocator = s->work.allocator};
    const uint64_t rows = min_u64(s->work.memory_limit / ROWS_SHARE, SPOOL_ROOM_MAX);
    count_memory(
        s, c, rows + (c->bytes.file < 0 ? min_u64(c->bytes.room - c->bytes.held.size, size) : 0));
    c->space.allocator = s->work.allocator;
    kkz_options options = kkz_part_options(s, &error);
    options.reference = &c->source;
    const bool done = kkz_context_init(&part, &options) == KKZ_OK &&
                      c->bytes.size / WASTE_MAX <= size &&
                      kkz_replay_patch(&part, &file->source,
                                       (replay_job){&c->bytes, &c->extents, &made, size,
                                                    (size_t)rows / sizeof(extent), &c->space});
    kkz_context_destroy(&part);
    kkz_buffer_free(done ? &c->extents.rows : &made.rows);
    c->extents = done ? made : c->extents;
    return done;
}

typedef struct {
    spool bytes;
    extent_list extents;
} fresh_content;

static int write_fresh(void *user, const void *data, size_t size)
{
    fresh_content *const fresh = user;
    kkz_extents_write(&fresh->extents, &fresh->bytes, data, size);
    return fresh->bytes.failure || fresh->extents.rows.failed;
}

/* Damage that spares the blocks does no harm. */
static bool decode(store *s, content *c, const char *name, version_file *file, uint64_t size,
                   trouble *found)
{
    kkz_error error;
    fresh_content fresh = {kkz_new_spool(s->work.allocator, spool_room(s), size),
                           {.rows.allocator = s->work.allocator}};
    kkz_buffer_free(&c->space);
    count_memory(s, c, min_u64(fresh.bytes.room, size));
    kkz_options options = kkz_part_options(s, &error);
    options.reference = c->source.read ? &c->source : NULL;
    const kkz_status status = kkz_read_range(&file->source, 0, size, write_fresh, &fresh, &options);
    kkz_check(&s->work, fresh.extents.rows.failed ? KKZ_OUT_OF_MEMORY : KKZ_OK);
    kkz_check_spool(&s->work, &fresh.bytes);
    kkz_check_spool(&s->work, &c->bytes);
    kkz_content_free(s, c);
    c->bytes = fresh.bytes;
    c->extents = fresh.extents;
    if (status == KKZ_OK && c->extents.size != size)
        kkz_set_trouble(found, KKZ_TRUNCATED, name, "is cut off");
    return kkz_judge_file(s, status, &error, name, file, found) && c->extents.size == size;
}

static bool advance(store *s, content *c, const char *name, content_id id, version_file *file,
                    bool stands_alone, trouble *found)
{
    if (stands_alone)
        kkz_content_free(s, c);
    if (kkz_check(&s->work, id.size > s->work.options.output_limit ? KKZ_OUTPUT_LIMIT : KKZ_OK) !=
            KKZ_OK ||
        !((c->extents.size > 0 && replay(s, c, file, id.size)) ||
          decode(s, c, name, file, id.size, found))) {
        kkz_content_free(s, c);
        return false;
    }
    snprintf(c->name, sizeof c->name, "%s", name);
    c->id = id;
    c->source = (kkz_source){read_content, c, id.size};
    count_memory(s, c, 0);
    return true;
}

bool kkz_content_advance(store *s, content *c, content_id id, version_file *file, trouble *found)
{
    const bool sound = advance(s, c, "", id, file, false, found);
    kkz_buffer_free(&c->space);
    return sound;
}

/* A file whose end is damaged may yet serve. */
static bool open_link(store *s, chain_link *link, trouble *found)
{
    trouble own = {0};
    if (!kkz_open_version(s, link->name, &link->file, found))
        return false;
    kkz_read_ends(s, link->name, &link->file, &link->ends, &own);
    if (link->ends.label.time == 0)
        *found = own;
    else if (link->ends.sealed && !is_same_content(link->ends.id, link->id))
        kkz_set_trouble(found, KKZ_WRONG_REFERENCE, link->name, OTHER_VERSION);
    return found->status == KKZ_OK && s->work.status == KKZ_OK;
}

/* Opens all the files before it decodes any, so that pruning cannot take one away meanwhile.
 * Returns how many there are. */
static size_t open_chain(store *s, const content *c, chain_link *links, trouble *found)
{
    for (size_t count = 0;; count++) {
        chain_link *const link = &links[count];
        bool loops = false;
        for (size_t i = 0; i < count; i++)
            loops |= strcmp(links[i].name, link->name) == 0;
        if (!*link->name || (strcmp(link->name, c->name) == 0 && is_same_content(link->id, c->id)))
            return count;
        if (loops || count == KKZ_DEPTH_MAX) {
            kkz_set_trouble(found, KKZ_CORRUPT, link->name, loops ? OWN_ANCESTOR : TOO_DEEP);
            return count;
        }
        if (!open_link(s, link, found))
            return count + 1;
        link[1].name = link->ends.label.parent;
        link[1].id = link->ends.label.parent_id;
    }
}

bool kkz_content_load(store *s, content *c, const char *name, content_id id, trouble *found)
{
    const size_t size = (KKZ_DEPTH_MAX + 1) * sizeof(chain_link);
    chain_link *const links = kkz_allocate(s->work.allocator, size);
    found->status = KKZ_OK;
    if (kkz_check(&s->work, links ? KKZ_OK : KKZ_OUT_OF_MEMORY) != KKZ_OK || !links) {
        kkz_release(s->work.allocator, links, size);
        return false;
    }
    links[0] = (chain_link){.name = name, .id = id};
    size_t count = open_chain(s, c, links, found);
    bool sound = found->status == KKZ_OK && s->work.status == KKZ_OK;
    if (!*name)
        kkz_content_free(s, c);
    while (count-- > 0) {
        chain_link *const link = &links[count];
        sound = sound &&
                advance(s, c, link->name, link->id, &link->file, !*link->ends.label.parent, found);
        kkz_name_need(s, &link->file.source);
        kkz_close_version(&link->file);
    }
    kkz_buffer_free(&c->space);
    kkz_release(s->work.allocator, links, size);
    return sound;
}

/* Passes bytes on, and finds their id. */
typedef struct {
    hasher *hash;
    uint64_t size;
    kkz_write_fn write;
    void *user;
} witness;

static int pass_on(void *user, const void *data, size_t size)
{
    witness *const w = user;
    kkz_hasher_add(w->hash, data, size);
    w->size += size;
    return w->write ? w->write(w->user, data, size) : 0;
}

static bool has_seen(witness *w, content_id id, bool sound, const char *name, trouble *found)
{
    const bool right =
        sound && is_same_content((content_id){w->size, kkz_hasher_result(w->hash)}, id);
    if (sound && !right)
        kkz_set_trouble(found, KKZ_CORRUPT, name, "restores to other bytes than its seal says");
    kkz_hasher_destroy(w->hash);
    return right;
}

bool kkz_content_verify(store *s, content *c, trouble *found)
{
    uint8_t bytes[PORTION];
    witness w = {.hash = kkz_hasher_create()};
    kkz_check(&s->work, w.hash ? KKZ_OK : KKZ_OUT_OF_MEMORY);
    while (w.size < c->id.size && s->work.status == KKZ_OK) {
        const size_t size = (size_t)min_u64(c->id.size - w.size, PORTION);
        read_content(c, w.size, bytes, size);
        pass_on(&w, bytes, size);
        kkz_check_spool(&s->work, &c->bytes);
        kkz_check(&s->work, kkz_advance(&s->work, 0) ? KKZ_OK : KKZ_CANCELLED);
    }
    return has_seen(&w, c->id, s->work.status == KKZ_OK, c->name, found);
}

static kkz_status feed(kkz_decoder *decoder, const kkz_source *archive)
{
    uint8_t bytes[PORTION];
    kkz_status status = KKZ_OK;
    for (uint64_t done = 0; done < archive->size && status == KKZ_OK; done += PORTION) {
        const size_t size = (size_t)min_u64(archive->size - done, PORTION);
        status = archive->read(archive->user, done, bytes, size)
                     ? KKZ_IO
                     : kkz_decoder_write(decoder, bytes, size);
    }
    return status == KKZ_OK ? kkz_decoder_finish(decoder) : status;
}

bool kkz_decode_version(store *s, content *parent, const char *name, version_file *file,
                        content_id id, kkz_write_fn write, void *user, trouble *found)
{
    kkz_error error;
    kkz_decoder *decoder = NULL;
    witness w = {kkz_hasher_create(), 0, write, user};
    kkz_options options = kkz_part_options(s, &error);
    options.reference = parent->source.read ? &parent->source : NULL;
    options.decoding = write ? 0 : KKZ_CHECK_EXTRAS;
    kkz_status status = kkz_check(&s->work, w.hash ? KKZ_OK : KKZ_OUT_OF_MEMORY);
    status = status == KKZ_OK ? kkz_decoder_create(&decoder, pass_on, &w, &options) : status;
    status = status == KKZ_OK ? feed(decoder, &file->source) : status;
    kkz_decoder_destroy(decoder);
    if (kkz_check_spool(&s->work, &parent->bytes) == KKZ_OK && status == KKZ_MEMORY_LIMIT) {
        kkz_archive_info info; /* the decoder knows only one frame, and guesses high */
        if (kkz_list(&file->source, &info, NULL, NULL, NULL) == KKZ_OK)
            error.memory_needed = info.memory;
    }
    return has_seen(&w, id, kkz_judge_file(s, status, &error, name, file, found), name, found);
}

bool kkz_restore_version(store *s, content *parent, const char *name, kkz_write_fn write,
                         void *user, trouble *found)
{
    version_file file;
    version_ends ends;
    const bool sound =
        kkz_open_version(s, name, &file, found) && kkz_read_ends(s, name, &file, &ends, found) &&
        kkz_content_load(s, parent, ends.label.parent, ends.label.parent_id, found) &&
        kkz_decode_version(s, parent, name, &file, ends.id, write, user, found);
    kkz_name_need(s, &file.source);
    kkz_close_version(&file);
    return sound;
}
