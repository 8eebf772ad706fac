/* The public functions that read one version. */
#include "store/content.h"

struct kkz_parent {
    store home; /* closed, once the content is loaded */
    content bytes;
};

kkz_status kkz_store_restore(const char *folder, const char *name, kkz_write_fn write, void *user,
                             const kkz_options *options)
{
    store s;
    content parent = {0};
    trouble found = {0};
    if (kkz_store_open(&s, folder, TO_READ, options, write && name && kkz_is_version_name(name)) ==
            KKZ_OK &&
        !kkz_restore_version(&s, &parent, name, write, user, &found))
        kkz_fail_by(&s, &found, name, "needs ");
    kkz_content_free(&s, &parent);
    return kkz_store_close(&s);
}

static kkz_status load_parent(kkz_parent *made, const char *folder, const kkz_source *archive,
                              const version_label *label, const kkz_options *options)
{
    trouble found = {0};
    if (kkz_store_open(&made->home, folder, TO_READ, options, true) == KKZ_OK &&
        !kkz_content_load(&made->home, &made->bytes, label->parent, label->parent_id, &found))
        kkz_fail_by(&made->home, &found, NULL, "needs ");
    kkz_name_need(&made->home, archive);
    return kkz_store_close(&made->home);
}

kkz_status kkz_parent_create(kkz_parent **parent, const char *folder, const kkz_source *archive,
                             const kkz_options *options)
{
    context work;
    version_label label;
    kkz_parent *made = NULL;
    kkz_context_init(&work, options);
    if (kkz_check(&work, parent && folder && is_source(archive) ? KKZ_OK : KKZ_BAD_ARGUMENT) ==
            KKZ_OK &&
        kkz_read_label(&work, archive, &label).status == KKZ_OK) {
        made = kkz_allocate_zeroed(work.allocator, sizeof *made);
        if (made) {
            made->home.work.hooks = work.hooks;
            made->bytes.source = kkz_buffer_source(NULL, 0);
        }
        if (made && *label.parent)
            adopt_status(&work, load_parent(made, folder, archive, &label, options));
        if (kkz_check(&work, made ? KKZ_OK : KKZ_OUT_OF_MEMORY) != KKZ_OK) {
            kkz_parent_destroy(made);
            made = NULL;
        }
    }
    if (parent)
        *parent = made;
    kkz_context_destroy(&work);
    return work.status;
}

const kkz_source *kkz_parent_source(const kkz_parent *parent)
{
    return parent ? &parent->bytes.source : NULL;
}

uint64_t kkz_parent_memory(const kkz_parent *parent)
{
    return parent ? parent->bytes.held : 0;
}

void kkz_parent_destroy(kkz_parent *parent)
{
    if (!parent)
        return;
    const kkz_allocator hooks = parent->home.work.hooks;
    kkz_content_free(&parent->home, &parent->bytes);
    kkz_release(hooks.allocate ? &hooks : NULL, parent, sizeof *parent);
}
