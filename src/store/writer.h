/* Writes a version's file under a partial name, decodes it again, syncs it, and only then names it.
 */
#ifndef KKZ_STORE_WRITER_H
#define KKZ_STORE_WRITER_H

#include "store/catalog.h"
#include "store/content.h"

typedef struct {
    /* Has its name, its label but for the parent, its `parent` or NULL, and the facts that its file
     * is to have. The rest is filled in, and the parent is left out if it proves of little help. */
    entry *own;
    content *parent; /* verified, or empty; it may be used up */
    kkz_pull_fn pull;
    void *user;
    uint32_t parity;
    uint32_t seekable;
    bool replaces; /* a file with the content that `own` tells */
} version_job;

/* Failures go to the store's context. */
kkz_status kkz_write_version(store *s, const version_job *job);

/* A kkz_pull_fn over a content. */
typedef struct {
    content *bytes;
    uint64_t done;
} content_cursor;

int kkz_pull_content(void *user, void *data, size_t size, size_t *count);

#endif
