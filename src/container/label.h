/* The two skippable frames that make an archive a version in a store. The label comes first, so
 * that a cut leaves it, and names the parent. The seal follows the content, and tells what it is.
 */
#ifndef KKZ_CONTAINER_LABEL_H
#define KKZ_CONTAINER_LABEL_H

#include "container/source.h"
#include "kkz_store.h"

enum {
    SEAL_SIZE = 16,
    LABEL_MIN = 18 + SEAL_SIZE,
    LABEL_MAX = LABEL_MIN + KKZ_NAME_MAX,
};

#define NUMBER_MAX (UINT64_C(1) << 62)

typedef struct {
    uint64_t size;
    uint64_t hash;
} content_id;

static inline bool is_same_content(content_id a, content_id b)
{
    return a.size == b.size && a.hash == b.hash;
}

typedef struct {
    uint64_t number; /* versions count up as they are added */
    int64_t time;
    uint32_t level; /* that was asked for, or 0 */
    content_id parent_id;
    char parent[KKZ_NAME_MAX + 1]; /* empty if it stands alone */
} version_label;

/* Whether a version may have it. */
bool kkz_is_version_name(const char *name);

/* Each returns the body, but for its hash. */
slice kkz_put_label(uint8_t to[LABEL_MAX], const version_label *label);
slice kkz_put_seal(uint8_t to[SEAL_SIZE], content_id own);

/* KKZ_FOREIGN if the archive begins soundly with something else. A read's failure goes to the
 * context. */
fault kkz_read_label(context *work, const kkz_source *archive, version_label *label);

/* Of the frame at `offset`. */
fault kkz_read_seal(context *work, const kkz_source *archive, uint64_t offset, content_id *own);

#endif
