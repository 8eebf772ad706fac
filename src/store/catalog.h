/* The versions of a store, as their files' ends tell them. */
#ifndef KKZ_STORE_CATALOG_H
#define KKZ_STORE_CATALOG_H

#include "store/store.h"

typedef struct entry {
    char name[FILE_NAME_SIZE];
    version_ends ends;
    file_facts facts;
    struct entry *parent; /* NULL if it has none, or has a trouble in place of one */
    trouble found;        /* its own, or an ancestor's */
    uint32_t notes;
} entry;

/* In the order in which they were added; those that have lost their label come first. */
typedef struct {
    entry *entries;
    size_t count;
    buffer space;
} catalog;

/* `space` must be freed. Failures go to the store's context. */
kkz_status kkz_read_catalog(store *s, catalog *all);

uint32_t kkz_depth_of(const entry *own);

/* Whether it is sound as far as is known, and its chain stays quick to restore with so many more
 * versions. */
bool kkz_may_be_parent(const entry *own, uint32_t descendants);

uint32_t kkz_compare_versions(const version_ends *own, const version_ends *before);

/* `tell` may be NULL. */
kkz_status kkz_tell_version(store *s, const entry *own, kkz_version_fn tell, void *user);

#endif
