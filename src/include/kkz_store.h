/* Stores of versions, such as nightly dumps. A store is a folder of archives, NAME.kkz, and nothing
 * else is needed. Most are patches against an earlier version, their parent, which they name.
 *
 * The rules of kkz.h hold. Each function can also fail with KKZ_IO, whose message tells the cause.
 * What does not fit in a sixteenth of `memory_limit` is kept in a file in $TMPDIR or /var/tmp.
 * Adding, checking and pruning wait for one another; a kill or a failure at any moment loses no
 * version. `reference` in the options must be NULL. */
#ifndef KKZ_STORE_H
#define KKZ_STORE_H

#include "kkz.h"

#ifdef __cplusplus
extern "C" {
#endif

#define KKZ_NAME_MAX 100                   /* bytes */
#define KKZ_DEPTH_USUAL 32                 /* the most ancestors that kkz gives a version, */
#define KKZ_DEPTH_MAX 64                   /* and that it follows */
#define KKZ_TIME_MAX INT64_C(253402214399) /* near the end of the year 9999 */

enum {
    KKZ_NOTE_SAME = 1,      /* it has the same bytes as the version before */
    KKZ_NOTE_SHRUNK = 2,    /* or under three quarters of their size */
    KKZ_NOTE_AFRESH = 4,    /* adding: it stands alone, as the version before does not restore */
    KKZ_NOTE_DROPPED = 8,   /* pruning: it is removed, */
    KKZ_NOTE_REWRITTEN = 16 /* or has another parent, as its own is */
};

/* Later releases may append fields. Where a file is damaged, what it no longer tells is 0. The
 * strings are never NULL, and are no safer to print than any file's name. */
typedef struct kkz_stored_version {
    const char *name;   /* its file's, without ".kkz" */
    const char *parent; /* empty if it stands alone */
    int64_t time;       /* seconds since 1970 */
    uint64_t size;
    uint64_t hash;        /* XXH3-64 */
    uint64_t stored_size; /* of its file */
    uint32_t depth;       /* the count of its ancestors */
    uint32_t notes;       /* a sum of those above */
    kkz_status status;    /* other than KKZ_OK if it is known not to restore; then */
    const char *culprit;  /* this is the name of the version at fault, perhaps its own, */
    const char *problem;  /* and these words say what is wrong with that one's file */
} kkz_stored_version;

/* Told of versions in the order in which they were added. */
typedef int (*kkz_version_fn)(void *user, const kkz_stored_version *version);

/* Zero means the default in each field. */
typedef struct kkz_new_version {
    /* It has no slash, backslash or control character, does not begin with a dot, and is not in
     * use. Default: the local time, such as "2026-03-01T0300". */
    const char *name;
    int64_t time;      /* from 1 to KKZ_TIME_MAX; default: now */
    uint32_t mode;     /* its file's permissions, before the umask; default: 0666 */
    uint32_t reserved; /* must be 0 */
} kkz_new_version;

/* Adds the bytes that `pull` gives as one new file, which is decoded and synced before it gets its
 * name. It makes the folder if need be. `about` and `added` may be NULL. A patch has level 4 by
 * default. The default window and block size are smaller than elsewhere, so that any version takes
 * under 512 MiB up to level 6. */
KKZ_API kkz_status kkz_store_add(const char *folder, const kkz_new_version *about, kkz_pull_fn pull,
                                 kkz_version_fn added, void *user, const kkz_options *options);

/* The first reads only the two ends of each file. The second also restores each version, and checks
 * any parity. Both succeed if they could look: each version's `status` tells what they found. */
KKZ_API kkz_status kkz_store_list(const char *folder, kkz_version_fn each, void *user,
                                  const kkz_options *options);
KKZ_API kkz_status kkz_store_check(const char *folder, kkz_version_fn each, void *user,
                                   const kkz_options *options);

/* As borg's. Each count keeps the latest version of so many periods that have any, in local time,
 * and not counting those that an earlier rule keeps; if there are too few, the oldest version too.
 * A week begins on Monday. */
typedef struct kkz_keep_rules {
    uint64_t within; /* seconds before the newest version */
    uint32_t last;
    uint32_t hourly;
    uint32_t daily;
    uint32_t weekly;
    uint32_t monthly;
    uint32_t yearly;
    uint32_t dry_run;  /* 1 to change nothing */
    uint32_t reserved; /* must be 0 */
} kkz_keep_rules;

/* Removes the versions that no rule keeps, but never the newest or the last added. There must be a
 * rule. It first rewrites those whose parents go, and restores all that stay: if one does not, it
 * fails as the decoder does and removes nothing. Then it tells `each`, which may be NULL, of all.
 */
KKZ_API kkz_status kkz_store_prune(const char *folder, const kkz_keep_rules *rules,
                                   kkz_version_fn each, void *user, const kkz_options *options);

/* Writes a whole version. Fails as the decoder does; with KKZ_WRONG_REFERENCE if an ancestor is
 * missing or is another file. The message names the file at fault. */
KKZ_API kkz_status kkz_store_restore(const char *folder, const char *name, kkz_write_fn write,
                                     void *user, const kkz_options *options);

/* The content of a version's parent. With its source as `reference`, any function that reads an
 * archive reads that version. */
typedef struct kkz_parent kkz_parent;

/* `archive` is a file in `folder`. If it has no sound label of a version, this succeeds and sets
 * `*parent` to NULL; if it stands alone, the source is empty. Fails as kkz_store_restore does. */
KKZ_API kkz_status kkz_parent_create(kkz_parent **parent, const char *folder,
                                     const kkz_source *archive, const kkz_options *options);
KKZ_API const kkz_source *kkz_parent_source(const kkz_parent *parent);
KKZ_API uint64_t kkz_parent_memory(const kkz_parent *parent); /* that it holds */
KKZ_API void kkz_parent_destroy(kkz_parent *parent);          /* all three take NULL */

#ifdef __cplusplus
}
#endif
#endif
