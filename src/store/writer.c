#include "store/writer.h"

#include "base/checksum.h"
#include "encode/encoder.h"
#include "platform/temporary.h"

#include <stdio.h>

enum {
    /* With these, a version of any size takes under 512 MiB. A patch seldom fills its block. */
    LONE_WINDOW = 1 << 27,
    LONE_BLOCK = 1 << 24,
    PATCH_BLOCK = 1 << 22,
    PATCH_LEVEL = 4, /* the default: 4% larger than 6, and a seventh faster */
    PORTION = 1 << 18,
    USED_SHARE = 8, /* a patch that reads less of its parent may not need it */
};

typedef struct {
    char name[FILE_NAME_SIZE];
    version_file file;
    int failure; /* of a write */
    content_id id;
} partial;

int kkz_pull_content(void *user, void *data, size_t size, size_t *count)
{
    content_cursor *const at = user;
    const kkz_source *const source = &at->bytes->source;
    *count = (size_t)min_u64(size, source->size - at->done);
    at->done += *count;
    return source->read(source->user, at->done - *count, data, *count);
}

static int write_partial(void *user, const void *data, size_t size)
{
    partial *const p = user;
    p->file.facts.size += size;
    return p->failure = p->failure ? p->failure : kkz_temporary_append(p->file.handle, data, size);
}

static kkz_options writing_options(store *s, const version_job *job, kkz_error *error)
{
    const bool patches = job->own->parent;
    kkz_options options = kkz_part_options(s, error);
    options.level = job->own->ends.label.level;
    options.level = options.level || !patches ? options.level : PATCH_LEVEL;
    options.parity = job->parity;
    options.seekable = job->seekable;
    options.reference = patches ? &job->parent->source : NULL;
    options.reference_stays = 1;
    options.size_hint = job->own->ends.sealed ? job->own->ends.id.size : options.size_hint;
    if (!options.window && !options.seekable)
        options.window = patches ? KKZ_WINDOW_OF_LARGE_PATCH : LONE_WINDOW;
    if (!options.block_size)
        options.block_size = patches ? PATCH_BLOCK : LONE_BLOCK;
    if (!job->replaces) {
        options.progress = s->given.progress;
        options.progress_user = s->given.progress_user;
    }
    return options;
}

static kkz_status feed(store *s, const version_job *job, kkz_encoder *encoder, content_id *id)
{
    uint8_t *const bytes = kkz_allocate(s->work.allocator, PORTION);
    hasher *const hash = kkz_hasher_create();
    kkz_status status = kkz_check(&s->work, bytes && hash ? KKZ_OK : KKZ_OUT_OF_MEMORY);
    for (size_t count = 1; count > 0 && status == KKZ_OK; id->size += count) {
        const bool pulled = job->pull(job->user, bytes, PORTION, &count) == 0 && count <= PORTION;
        if ((status = kkz_check(&s->work, pulled ? KKZ_OK : KKZ_IO)) != KKZ_OK)
            break;
        kkz_hasher_add(hash, bytes, count);
        status = kkz_encoder_write(encoder, bytes, count);
    }
    id->hash = status == KKZ_OK ? kkz_hasher_result(hash) : 0;
    kkz_hasher_destroy(hash);
    kkz_release(s->work.allocator, bytes, PORTION);
    return status == KKZ_OK ? kkz_encoder_seal(encoder, *id) : status;
}

static void name_parent(entry *own, entry *parent)
{
    version_label *const label = &own->ends.label;
    own->parent = parent;
    label->parent_id = parent ? parent->ends.id : (content_id){0};
    snprintf(label->parent, sizeof label->parent, "%.*s", KKZ_NAME_MAX, parent ? parent->name : "");
}

static bool encode(store *s, const version_job *job, partial *p)
{
    kkz_error error;
    trouble found = {0};
    kkz_encoder *encoder = NULL;
    const kkz_options options = writing_options(s, job, &error);
    *p = (partial){PARTIAL_PREFIX, {.handle = -1}, .failure = 0};
    name_parent(job->own, job->own->parent);
    if (kkz_check_system(s,
                         kkz_folder_create(&s->folder, p->name, job->own->facts, &p->file.handle),
                         "write in the store") != KKZ_OK)
        return false;
    kkz_status status = kkz_encoder_create(&encoder, write_partial, p, &options);
    status = status == KKZ_OK ? kkz_encoder_label(encoder, &job->own->ends.label) : status;
    status = status == KKZ_OK ? feed(s, job, encoder, &p->id) : status;
    kkz_encoder_destroy(encoder);
    kkz_check_system(s, p->failure, "write in the store");
    kkz_check_spool(&s->work, &job->parent->bytes);
    kkz_make_source(&p->file);
    job->parent->read = 0;
    if (!kkz_judge(s, status, &error, p->name, &found) ||
        !kkz_decode_version(s, job->parent, p->name, &p->file,
                            job->own->ends.sealed ? job->own->ends.id : p->id, NULL, NULL, &found))
        kkz_fail(&s->work, KKZ_IO, "what was written cannot be verified: %s", found.error.message);
    return s->work.status == KKZ_OK;
}

static void discard(store *s, partial *p)
{
    const bool exists = p->file.handle >= 0;
    kkz_close_version(&p->file);
    if (exists)
        kkz_folder_remove(&s->folder, p->name);
}

/* Alone, it would come to about as much for each byte as the first of its chain has. Verifying has
 * read the parent once for its hash, and then what the patch takes from it. */
static bool may_do_without(const version_job *job, const partial *patch)
{
    const entry *first = job->own;
    while (first->parent)
        first = first->parent;
    return job->parent->read < job->parent->id.size + patch->id.size / USED_SHARE ||
           2 * (double)patch->file.facts.size * (double)first->ends.id.size >=
               (double)first->facts.size * (double)patch->id.size;
}

/* The input has gone by, so it is had from the patch. A quarter must repay the risk of a chain. */
static void try_alone(store *s, const version_job *job, partial *best)
{
    trouble found = {0};
    partial lone = {.file.handle = -1};
    entry own = *job->own;
    content none = {0};
    content_cursor input = {job->parent, 0};
    const version_job again = {&own,          &none, kkz_pull_content, &input, job->parity,
                               job->seekable, true};
    own.parent = NULL;
    own.ends.id = best->id;
    own.ends.sealed = true;
    if (!kkz_content_advance(s, job->parent, best->id, &best->file, &found))
        kkz_fail(&s->work, KKZ_IO, "what was written cannot be read back: %s", found.error.message);
    else if (encode(s, &again, &lone) && best->file.facts.size > lone.file.facts.size / 4 * 3) {
        discard(s, best);
        *best = lone;
        lone.file.handle = -1;
        name_parent(job->own, NULL);
    }
    discard(s, &lone);
}

kkz_status kkz_write_version(store *s, const version_job *job)
{
    entry *const own = job->own;
    partial best;
    if (encode(s, job, &best) && own->parent && may_do_without(job, &best))
        try_alone(s, job, &best);
    if (s->work.status == KKZ_OK &&
        kkz_check_system(s, kkz_sync(best.file.handle), "write in the store") == KKZ_OK &&
        kkz_check_system(
            s, kkz_folder_rename(&s->folder, best.name, kkz_file_of(own->name).text, job->replaces),
            "name the new file") == KKZ_OK) {
        kkz_close_version(&best.file);
        kkz_check_system(s, kkz_sync(s->folder.handle), "sync the store");
        own->facts.size = best.file.facts.size;
        own->ends.id = best.id;
        own->ends.sealed = true;
    }
    discard(s, &best);
    return s->work.status;
}
