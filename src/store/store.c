#include "store/store.h"

#include "decode/cursor/index.h"
#include "platform/strings.h"
#include "platform/temporary.h"

#include <inttypes.h>
#include <stdio.h>

/* An index is read under any limit, so that a refusal can name what the whole chain needs. */
#define INDEX_MEMORY (64 * MIB)

kkz_status kkz_check_system(store *s, int cause, const char *action)
{
    return cause ? kkz_fail(&s->work, KKZ_IO, "cannot %s: %s", action, kkz_cause_text(cause))
                 : s->work.status;
}

static void lock(store *s, bool alone)
{
    bool busy = true;
    for (size_t tries = 0; busy && s->work.status == KKZ_OK; tries++) {
        give_notice(&s->work, KKZ_NOTICE_WAITING, 0, tries == 1);
        kkz_check_system(s, kkz_folder_lock(&s->folder, alone, &busy), "lock the store");
        kkz_check(&s->work, kkz_advance(&s->work, 0) ? KKZ_OK : KKZ_CANCELLED);
    }
}

static bool remove_if_partial(void *user, const char *name)
{
    if (strncmp(name, PARTIAL_PREFIX, strlen(PARTIAL_PREFIX)) == 0)
        kkz_folder_remove(user, name);
    return true;
}

kkz_status kkz_store_open(store *s, const char *folder, store_use use, const kkz_options *options,
                          bool valid)
{
    context *const work = &s->work;
    s->folder = CLOSED_FOLDER;
    s->held = 0;
    kkz_context_init(work, options);
    if (kkz_check(work, valid && folder && work->reference.size == 0 ? KKZ_OK : KKZ_BAD_ARGUMENT) !=
        KKZ_OK)
        return work->status;
    kkz_consult_machine(work);
    s->given = inner_options(work);
    s->given.level = options ? options->level : 0;
    s->given.window = options ? options->window : 0;
    s->given.threads = work->threads.threads;
    s->given.allocator = work->allocator;
    s->given.reference = s->given.other_reference = NULL;
    kkz_check_system(s, kkz_folder_open(&s->folder, folder, use == TO_ADD), "open the store");
    if (use != TO_READ)
        lock(s, use != TO_CHECK);
    if (use >= TO_PRUNE && work->status == KKZ_OK)
        kkz_check_system(s, kkz_folder_list(&s->folder, remove_if_partial, &s->folder),
                         "list the store");
    return work->status;
}

kkz_status kkz_store_close(store *s)
{
    kkz_folder_close(&s->folder);
    kkz_context_destroy(&s->work);
    return s->work.status;
}

static int ask_caller(void *user, uint64_t done)
{
    (void)done;
    return !kkz_advance(user, 0);
}

kkz_options kkz_part_options(store *s, kkz_error *error)
{
    kkz_options options = s->given;
    options.error = error;
    options.memory_limit = max_u64(s->work.memory_limit, s->held + 1) - s->held;
    options.progress = ask_caller;
    options.progress_user = &s->work;
    options.notice = NULL;
    options.decoding = 0;
    return options;
}

void kkz_set_trouble(trouble *found, kkz_status status, const char *name, const char *problem)
{
    found->status = status;
    snprintf(found->culprit, sizeof found->culprit, "%s", name);
    snprintf(found->error.message, sizeof found->error.message, "%s", problem);
}

/* The contents take up to a quarter of any higher limit. */
bool kkz_judge(store *s, kkz_status status, const kkz_error *error, const char *name,
               trouble *found)
{
    if (status >= KKZ_FOREIGN && s->work.status == KKZ_OK)
        kkz_set_trouble(found, status, name, error->message);
    else if (status == KKZ_MEMORY_LIMIT)
        kkz_fail_memory_limit(&s->work, error->memory_needed / 3 * 4);
    else if (status != KKZ_OK)
        kkz_fail(&s->work, status, "%s", error->message);
    return status == KKZ_OK && s->work.status == KKZ_OK;
}

void kkz_name_need(store *s, const kkz_source *archive)
{
    const kkz_error *const error = s->work.options.error;
    if (s->work.status != KKZ_MEMORY_LIMIT || !error)
        return;
    const uint64_t need = process_memory(kkz_find_need(&s->work, archive).memory) / 3 * 4;
    if (process_memory(need) > error->memory_needed) {
        kkz_context_retry(&s->work);
        kkz_fail_memory_limit(&s->work, need);
    }
}

static void blame_system(trouble *found, const char *name, int cause)
{
    kkz_set_trouble(found, KKZ_IO, name, "");
    snprintf(found->error.message, sizeof found->error.message, "cannot be read: %s",
             kkz_cause_text(cause));
}

bool kkz_judge_file(store *s, kkz_status status, const kkz_error *error, const char *name,
                    const version_file *file, trouble *found)
{
    if (status != KKZ_IO || !file->failure)
        return kkz_judge(s, status, error, name, found);
    blame_system(found, name, file->failure);
    return false;
}

kkz_status kkz_fail_by(store *s, const trouble *found, const char *own, const char *consequence)
{
    file_name shown = kkz_file_of(found->culprit);
    for (char *letter = shown.text; *letter; letter++)
        *letter = (char)((uint8_t)(*letter - ' ') > '~' - ' ' ? '?' : *letter);
    if (own && strcmp(own, found->culprit) == 0)
        return kkz_fail(&s->work, found->status, "%s", found->error.message);
    return kkz_fail(&s->work, found->status, "%s%s: %s", consequence, shown.text,
                    found->error.message);
}

file_name kkz_file_of(const char *name)
{
    file_name made;
    snprintf(made.text, sizeof made.text, "%s" VERSION_SUFFIX, name);
    return made;
}

static int read_file(void *user, uint64_t offset, void *data, size_t size)
{
    version_file *const file = user;
    const int cause = kkz_temporary_read(file->handle, offset, data, size);
    file->failure = cause ? cause : file->failure;
    return cause;
}

void kkz_make_source(version_file *file)
{
    file->failure = 0;
    file->source = (kkz_source){read_file, file, file->facts.size};
}

bool kkz_open_version(store *s, const char *name, version_file *file, trouble *found)
{
    *file = (version_file){.handle = -1};
    const int cause =
        kkz_folder_read(&s->folder, kkz_file_of(name).text, &file->handle, &file->facts);
    kkz_make_source(file);
    if (kkz_is_missing(cause))
        kkz_set_trouble(found, KKZ_WRONG_REFERENCE, name, "is missing");
    else if (cause)
        blame_system(found, name, cause);
    return !cause;
}

void kkz_close_version(version_file *file)
{
    kkz_temporary_close(file->handle);
    file->handle = -1;
}

static fault find_seal(context *part, const kkz_source *archive, const archive_index *index,
                       version_ends *ends)
{
    fault found = {KKZ_TRUNCATED, "is cut off before its seal", 0};
    for (size_t i = 0; i < ITEM_COUNT(listed_frame, index->found.frames); i++) {
        const listed_frame *const frame = &ITEMS(listed_frame, index->found.frames)[i];
        if (frame->skipped_kind == KIND_SEAL)
            found = kkz_read_seal(part, archive, frame->start, &ends->id);
    }
    ends->sealed = found.status == KKZ_OK;
    return ends->sealed && ends->id.size != index->info.original_size
               ? damage("has another size than its seal says")
               : found;
}

bool kkz_read_ends(store *s, const char *name, version_file *file, version_ends *ends,
                   trouble *found)
{
    context part;
    kkz_error error;
    archive_index index = {0};
    kkz_options options = kkz_part_options(s, &error);
    options.memory_limit = max_u64(options.memory_limit, INDEX_MEMORY);
    kkz_context_init(&part, &options);
    *ends = (version_ends){0};
    const fault label = kkz_read_label(&part, &file->source, &ends->label);
    fault seal = NO_FAULT;
    ends->is_plain = label.status == KKZ_FOREIGN;
    if (!ends->is_plain && kkz_read_index(&part, &file->source, false, &index) == KKZ_OK)
        seal = find_seal(&part, &file->source, &index, ends);
    if (label.status != KKZ_OK)
        kkz_fail(&part, label.status, "%s", label.text);
    if (report_located(&part, index.found.damage) == KKZ_OK && seal.status != KKZ_OK)
        kkz_fail(&part, seal.status, "%s", seal.text);
    kkz_index_free(&index);
    kkz_context_destroy(&part);
    return kkz_judge_file(s, part.status, &error, name, file, found);
}
