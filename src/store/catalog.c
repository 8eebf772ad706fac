#include "store/catalog.h"

#include "store/content.h"

#include <stdlib.h>

/* A chain's files may come to this many times what its last version would alone. More saves room
 * and takes longer to restore. */
#define CHAIN_COST_MAX 2.5

typedef struct {
    store *home;
    buffer *entries;
} gatherer;

static bool gather(void *user, const char *file)
{
    const gatherer *const g = user;
    const size_t size = strlen(file) - strlen(VERSION_SUFFIX);
    entry own = {0};
    version_file opened;
    if (size - 1 >= FILE_NAME_SIZE - 1 || file[0] == '.' ||
        strcmp(file + size, VERSION_SUFFIX) != 0)
        return true;
    memcpy(own.name, file, size);
    if (kkz_open_version(g->home, own.name, &opened, &own.found))
        kkz_read_ends(g->home, own.name, &opened, &own.ends, &own.found);
    own.facts = opened.facts;
    const bool has_gone = opened.handle < 0 && own.found.status == KKZ_WRONG_REFERENCE;
    kkz_close_version(&opened);
    kkz_buffer_append(g->entries, &own, own.ends.is_plain || has_gone ? 0 : sizeof own);
    return kkz_check(&g->home->work, g->entries->failed ? KKZ_OUT_OF_MEMORY : KKZ_OK) == KKZ_OK;
}

static int in_order(const void *a, const void *b)
{
    const entry *const x = a;
    const entry *const y = b;
    const int order = (x->ends.label.number > y->ends.label.number) -
                      (x->ends.label.number < y->ends.label.number);
    return order ? order : strcmp(x->name, y->name);
}

static void find_parent(const catalog *all, size_t index)
{
    entry *const own = &all->entries[index];
    const version_label *const label = &own->ends.label;
    for (size_t i = 1; i <= all->count && *label->parent && !own->parent; i++) {
        entry *const other = &all->entries[(index + all->count - i) % all->count];
        own->parent = strcmp(other->name, label->parent) == 0 ? other : NULL;
    }
    const bool other = own->parent && own->parent->ends.sealed &&
                       !is_same_content(own->parent->ends.id, label->parent_id);
    own->parent = other ? NULL : own->parent;
    if (*label->parent && !own->parent && own->found.status == KKZ_OK)
        kkz_set_trouble(&own->found, KKZ_WRONG_REFERENCE, label->parent,
                        other ? OTHER_VERSION : "is missing");
}

/* Stops at a loop, or once it is too deep. */
uint32_t kkz_depth_of(const entry *own)
{
    uint32_t depth = 0;
    for (const entry *above = own->parent; above && above != own && depth <= KKZ_DEPTH_MAX;
         above = above->parent)
        depth++;
    return depth;
}

static void inherit_trouble(entry *own)
{
    const entry *above = own->parent;
    for (uint32_t depth = 1; above && own->found.status == KKZ_OK; above = above->parent, depth++) {
        if (above == own || depth > KKZ_DEPTH_MAX)
            kkz_set_trouble(&own->found, KKZ_CORRUPT, own->name,
                            above == own ? OWN_ANCESTOR : TOO_DEEP);
        else if (above->found.status != KKZ_OK)
            own->found = above->found;
    }
}

uint32_t kkz_compare_versions(const version_ends *own, const version_ends *before)
{
    if (!own->sealed || !before->sealed)
        return 0;
    return is_same_content(own->id, before->id)                   ? KKZ_NOTE_SAME
           : own->id.size < before->id.size - before->id.size / 4 ? KKZ_NOTE_SHRUNK
                                                                  : 0;
}

kkz_status kkz_read_catalog(store *s, catalog *all)
{
    *all = (catalog){.space.allocator = s->work.allocator};
    if (s->work.status != KKZ_OK ||
        kkz_check_system(s, kkz_folder_list(&s->folder, gather, &(gatherer){s, &all->space}),
                         "list the store") != KKZ_OK ||
        all->space.size == 0)
        return s->work.status;
    all->entries = ITEMS(entry, all->space);
    all->count = ITEM_COUNT(entry, all->space);
    qsort(all->entries, all->count, sizeof(entry), in_order);
    for (size_t i = 0; i < all->count; i++) {
        find_parent(all, i);
        all->entries[i].notes =
            i ? kkz_compare_versions(&all->entries[i].ends, &all->entries[i - 1].ends) : 0;
    }
    for (size_t i = 0; i < all->count; i++)
        inherit_trouble(&all->entries[i]);
    return KKZ_OK;
}

bool kkz_may_be_parent(const entry *own, uint32_t descendants)
{
    if (own->found.status != KKZ_OK || kkz_depth_of(own) + descendants > KKZ_DEPTH_USUAL ||
        own->ends.id.size - 1 >= KKZ_REFERENCE_MAX || !kkz_is_version_name(own->name))
        return false;
    const entry *first = own;
    uint64_t stored = own->facts.size;
    for (; first->parent; stored += first->facts.size)
        first = first->parent;
    return (double)stored * (double)first->ends.id.size <=
           CHAIN_COST_MAX * (double)first->facts.size * (double)own->ends.id.size;
}

kkz_status kkz_tell_version(store *s, const entry *own, kkz_version_fn tell, void *user)
{
    const bool sound = own->found.status == KKZ_OK;
    const kkz_stored_version told = {own->name,
                                     own->ends.label.parent,
                                     own->ends.label.time,
                                     own->ends.id.size,
                                     own->ends.id.hash,
                                     own->facts.size,
                                     kkz_depth_of(own),
                                     own->notes,
                                     own->found.status,
                                     sound ? "" : own->found.culprit,
                                     sound ? "" : own->found.error.message};
    return kkz_check(&s->work,
                     s->work.status == KKZ_OK && tell && tell(user, &told) != 0 ? KKZ_IO : KKZ_OK);
}

static kkz_status go_through(const char *folder, store_use use, kkz_version_fn each, void *user,
                             const kkz_options *options)
{
    store s;
    catalog all;
    content parent = {0};
    kkz_store_open(&s, folder, use, options, each);
    kkz_read_catalog(&s, &all);
    for (size_t i = 0; i < all.count && s.work.status == KKZ_OK; i++) {
        entry *const own = &all.entries[i];
        if (use == TO_CHECK) {
            own->found.status = KKZ_OK;
            kkz_restore_version(&s, &parent, own->name, NULL, NULL, &own->found);
        }
        kkz_tell_version(&s, own, each, user);
    }
    kkz_content_free(&s, &parent);
    kkz_buffer_free(&all.space);
    return kkz_store_close(&s);
}

kkz_status kkz_store_list(const char *folder, kkz_version_fn each, void *user,
                          const kkz_options *options)
{
    return go_through(folder, TO_READ, each, user, options);
}

kkz_status kkz_store_check(const char *folder, kkz_version_fn each, void *user,
                           const kkz_options *options)
{
    return go_through(folder, TO_CHECK, each, user, options);
}
