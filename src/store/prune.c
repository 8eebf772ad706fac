/* Pruning. A version is rewritten under its own name and with the same content, so its children
 * never notice. Files are removed only after all that, and children before their parents. So at any
 * moment every version that has a file restores. */
#include "store/rules.h"
#include "store/writer.h"

#define NOTHING_REMOVED "nothing is removed, because of "

typedef struct {
    store home;
    catalog all;
    content own;
    content parent;
} pruner;

static bool is_dropped(const entry *own)
{
    return own->notes & KKZ_NOTE_DROPPED;
}

/* How many generations lie between them, plus 1; or 0 unless it is a descendant by parents that
 * all stay, or by `any`. */
static uint32_t distance_below(const entry *own, const entry *top, bool any)
{
    for (uint32_t distance = 1; own && distance <= KKZ_DEPTH_MAX + 1 && (any || !is_dropped(own));
         own = own->parent, distance++)
        if (own == top)
            return distance;
    return 0;
}

/* The last that stays before it, or else its nearest ancestor that does. */
static entry *choose_parent(const catalog *all, entry *own)
{
    uint32_t height = 0;
    entry *before = NULL;
    for (entry *other = all->entries; other < all->entries + all->count; other++) {
        height = max_u32(height, distance_below(other, own, false));
        before = other < own && !is_dropped(other) ? other : before;
    }
    if (before && !distance_below(before, own, true) && kkz_may_be_parent(before, height))
        return before;
    entry *above = own->parent;
    while (above && is_dropped(above))
        above = above->parent;
    return above && kkz_may_be_parent(above, height) ? above : NULL;
}

/* It keeps its parity and its table of members. */
static bool find_extras(store *s, const entry *own, version_job *job, trouble *found)
{
    kkz_error error;
    version_file file;
    kkz_extras_info extras = {0};
    const kkz_options options = kkz_part_options(s, &error);
    const bool sound = kkz_open_version(s, own->name, &file, found) &&
                       kkz_judge_file(s, kkz_list_extras(&file.source, &extras, &options), &error,
                                      own->name, &file, found);
    kkz_close_version(&file);
    job->parity = s->given.parity ? s->given.parity : extras.parity_percent;
    job->seekable = s->given.seekable | extras.has_table;
    return sound;
}

static void rewrite(pruner *p, entry *own)
{
    store *const s = &p->home;
    trouble found = {0};
    content_cursor input = {&p->own, 0};
    version_job job = {own, &p->parent, kkz_pull_content, &input, .replaces = true};
    entry *const parent = own->parent = choose_parent(&p->all, own);
    own->ends.label.level = s->given.level ? s->given.level : own->ends.label.level;
    if (find_extras(s, own, &job, &found) &&
        kkz_content_load(s, &p->own, own->name, own->ends.id, &found) &&
        kkz_content_verify(s, &p->own, &found) &&
        kkz_content_load(s, &p->parent, parent ? parent->name : "",
                         parent ? parent->ends.id : (content_id){0}, &found) &&
        (!parent || kkz_content_verify(s, &p->parent, &found)))
        kkz_write_version(s, &job);
    else
        kkz_fail_by(s, &found, NULL, NOTHING_REMOVED);
}

/* From the files as they are now. */
static void restore_those_kept(pruner *p)
{
    trouble found = {0};
    kkz_content_free(&p->home, &p->own);
    kkz_content_free(&p->home, &p->parent);
    for (size_t i = 0; i < p->all.count && p->home.work.status == KKZ_OK; i++) {
        const entry *const own = &p->all.entries[i];
        if (!is_dropped(own) &&
            !kkz_restore_version(&p->home, &p->parent, own->name, NULL, NULL, &found))
            kkz_fail_by(&p->home, &found, NULL, NOTHING_REMOVED);
    }
}

/* An earlier run may have been killed before it had synced what it rewrote. */
static void remove_dropped(pruner *p)
{
    store *const s = &p->home;
    uint32_t deepest = 0;
    for (size_t i = 0; i < p->all.count; i++)
        deepest = max_u32(deepest, kkz_depth_of(&p->all.entries[i]));
    if (s->work.status == KKZ_OK)
        kkz_check_system(s, kkz_sync(s->folder.handle), "sync the store");
    for (uint32_t depth = deepest + 1; depth-- > 0;)
        for (const entry *own = p->all.entries; own < p->all.entries + p->all.count; own++)
            if (s->work.status == KKZ_OK && is_dropped(own) && kkz_depth_of(own) == depth)
                kkz_check_system(s, kkz_folder_remove(&s->folder, kkz_file_of(own->name).text),
                                 "remove a version");
    if (s->work.status == KKZ_OK)
        kkz_check_system(s, kkz_sync(s->folder.handle), "sync the store");
}

/* A file that has lost its label might be any version's child. Returns whether any is dropped. */
static bool plan(pruner *p, const kkz_keep_rules *rules)
{
    bool drops = false;
    kkz_check(&p->home.work, kkz_apply_rules(rules, &p->all) ? KKZ_OK : KKZ_OUT_OF_MEMORY);
    for (entry *own = p->all.entries; own < p->all.entries + p->all.count; own++) {
        if (own->found.status != KKZ_OK && (!is_dropped(own) || own->ends.label.time == 0))
            kkz_fail_by(&p->home, &own->found, NULL, NOTHING_REMOVED);
        own->notes |=
            !is_dropped(own) && own->parent && is_dropped(own->parent) ? KKZ_NOTE_REWRITTEN : 0;
        drops |= is_dropped(own);
    }
    return drops && p->home.work.status == KKZ_OK;
}

kkz_status kkz_store_prune(const char *folder, const kkz_keep_rules *rules, kkz_version_fn each,
                           void *user, const kkz_options *options)
{
    pruner p = {0};
    const bool valid = rules && kkz_has_rule(rules) && rules->dry_run <= 1 && !rules->reserved;
    kkz_store_open(&p.home, folder, valid && rules->dry_run ? TO_READ : TO_PRUNE, options, valid);
    if (kkz_read_catalog(&p.home, &p.all) == KKZ_OK && valid && p.all.count > 0 &&
        plan(&p, rules) && !rules->dry_run) {
        for (size_t i = 0; i < p.all.count && p.home.work.status == KKZ_OK; i++)
            if (p.all.entries[i].notes & KKZ_NOTE_REWRITTEN)
                rewrite(&p, &p.all.entries[i]);
        restore_those_kept(&p);
        remove_dropped(&p);
    }
    for (size_t i = 0; i < p.all.count; i++)
        kkz_tell_version(&p.home, &p.all.entries[i], each, user);
    kkz_content_free(&p.home, &p.own);
    kkz_content_free(&p.home, &p.parent);
    kkz_buffer_free(&p.all.space);
    return kkz_store_close(&p.home);
}
