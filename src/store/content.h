/* The bytes of one version, rebuilt from its chain so that they can be read at any offset. Only the
 * first of the chain is decoded in full; so is a patch that cannot be replayed. */
#ifndef KKZ_STORE_CONTENT_H
#define KKZ_STORE_CONTENT_H

#include "store/extents.h"
#include "store/store.h"

/* Begins as zeros, and must not be moved. */
typedef struct {
    char name[FILE_NAME_SIZE]; /* empty if it holds none */
    content_id id;
    spool bytes;
    extent_list extents;
    buffer space; /* while it loads */
    kkz_source source;
    uint64_t read; /* bytes, through that */
    uint64_t held; /* memory */
} content;

/* Those that return a bool tell whether there is neither a trouble nor a failure. */

/* Makes it that version's, and goes on from what it holds if that is an ancestor. */
bool kkz_content_load(store *s, content *c, const char *name, content_id id, trouble *found);

/* Makes it that of a child of what it holds, whose file has no name yet. */
bool kkz_content_advance(store *s, content *c, content_id id, version_file *file, trouble *found);

/* Checks it against its id. */
bool kkz_content_verify(store *s, content *c, trouble *found);

/* Decodes the file of the version `name` in full, with all its checks, and `parent` as its
 * reference. `write` may be NULL. */
bool kkz_decode_version(store *s, content *parent, const char *name, version_file *file,
                        content_id id, kkz_write_fn write, void *user, trouble *found);

/* The same by its name alone, which first makes `parent` what its label asks for. */
bool kkz_restore_version(store *s, content *parent, const char *name, kkz_write_fn write,
                         void *user, trouble *found);

void kkz_content_free(store *s, content *c);

#endif
