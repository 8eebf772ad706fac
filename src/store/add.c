/* Adding a version. Its parent is the last one, until the chain is as deep as it may be. Then it
 * skips the run of versions that each follow the one before, and takes the one at which that run
 * began. So the runs grow shorter by one each time, each change is stored at most twice, and one
 * version that stands alone serves over 500. */
#include "platform/calendar.h"
#include "store/writer.h"

#include <inttypes.h>
#include <stdio.h>

/* One that has shrunk may be a dump that failed, and then the next is more like the one before. */
static entry *choose_parent(const catalog *all)
{
    entry *last = &all->entries[all->count - 1];
    if (last->notes & KKZ_NOTE_SHRUNK && kkz_may_be_parent(last - 1, 1))
        return last - 1;
    if (last->found.status == KKZ_OK && kkz_depth_of(last) >= KKZ_DEPTH_USUAL)
        while (last->parent && last->parent + 1 == last)
            last = last->parent;
    return kkz_may_be_parent(last, 1) ? last : NULL;
}

/* With the seconds, and then a count, where the minute's name is taken. */
static void name_by_time(const store *s, entry *own)
{
    const local_time t = kkz_local_time(own->ends.label.time);
    const size_t size = (size_t)snprintf(own->name, sizeof own->name, "%04d-%02d-%02dT%02d%02d",
                                         t.year, t.month, t.day, t.hour, t.minute);
    for (uint64_t count = 1; kkz_folder_has(&s->folder, kkz_file_of(own->name).text); count++)
        snprintf(own->name + size, sizeof own->name - size, count > 1 ? "%02d-%" PRIu64 : "%02d",
                 t.second, count);
}

static bool describe(store *s, const kkz_new_version *about, const catalog *all, entry *own)
{
    own->ends.label = (version_label){
        .number = all->count ? all->entries[all->count - 1].ends.label.number + 1 : 1,
        .time = about->time ? about->time : kkz_now(),
        .level = s->given.level};
    own->ends.label.number = min_u64(own->ends.label.number, NUMBER_MAX);
    own->ends.label.time = own->ends.label.time > 0 ? own->ends.label.time : 1;
    own->facts = (file_facts){.mode = about->mode ? about->mode : 0666, .owner = -1};
    if (about->name)
        snprintf(own->name, sizeof own->name, "%s", about->name);
    else
        name_by_time(s, own);
    if (kkz_folder_has(&s->folder, kkz_file_of(own->name).text))
        kkz_fail(&s->work, KKZ_BAD_ARGUMENT, "has a file of that name already");
    return s->work.status == KKZ_OK;
}

/* Damage to the earlier versions must not cost the new one. */
static void load_parent(store *s, const catalog *all, entry *own, content *parent)
{
    trouble found = all->entries[all->count - 1].found;
    own->parent = found.status == KKZ_OK ? choose_parent(all) : NULL;
    if (own->parent &&
        !(kkz_content_load(s, parent, own->parent->name, own->parent->ends.id, &found) &&
          kkz_content_verify(s, parent, &found))) {
        kkz_content_free(s, parent);
        own->parent = NULL;
    }
    own->notes = found.status != KKZ_OK ? KKZ_NOTE_AFRESH : 0;
}

static bool is_possible(context *work, const kkz_new_version *about)
{
    if (about->name && !kkz_is_version_name(about->name))
        kkz_fail(work, KKZ_BAD_ARGUMENT,
                 "a version's name has 1 to %d bytes, no slash, backslash or control character, "
                 "and no dot at first",
                 KKZ_NAME_MAX);
    if (about->time < 0 || about->time > KKZ_TIME_MAX || about->mode > 0777 || about->reserved)
        kkz_fail(work, KKZ_BAD_ARGUMENT,
                 "a version's time lies from 1970 to 9999, and its mode has nine bits");
    return work->status == KKZ_OK;
}

kkz_status kkz_store_add(const char *folder, const kkz_new_version *about, kkz_pull_fn pull,
                         kkz_version_fn added, void *user, const kkz_options *options)
{
    store s;
    catalog all;
    entry own = {0};
    content parent = {0};
    about = about ? about : &(const kkz_new_version){0};
    kkz_context_init(&s.work, options);
    const bool possible = is_possible(&s.work, about);
    kkz_context_destroy(&s.work);
    if (!possible)
        return s.work.status;
    kkz_store_open(&s, folder, TO_ADD, options, pull);
    if (kkz_read_catalog(&s, &all) == KKZ_OK && describe(&s, about, &all, &own)) {
        const version_job job = {&own,           &parent,          pull, user,
                                 s.given.parity, s.given.seekable, false};
        if (all.count > 0)
            load_parent(&s, &all, &own, &parent);
        if (s.work.status == KKZ_OK && kkz_write_version(&s, &job) == KKZ_OK && all.count > 0)
            own.notes |= kkz_compare_versions(&own.ends, &all.entries[all.count - 1].ends);
        kkz_tell_version(&s, &own, added, user);
    }
    kkz_content_free(&s, &parent);
    kkz_buffer_free(&all.space);
    return kkz_store_close(&s);
}
