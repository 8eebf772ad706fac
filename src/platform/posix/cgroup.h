/* The limits of Linux's control groups, which are told in files. */
#ifndef KKZ_PLATFORM_POSIX_CGROUP_H
#define KKZ_PLATFORM_POSIX_CGROUP_H

#include "base/bytes.h"

/* UINT64_MAX where there is no limit. */
typedef struct {
    uint64_t memory;
    uint64_t cores;
} cgroup_limits;

/* The tightest limits on the groups listed in the file `membership` and on their ancestors, in a
 * version 1 or version 2 tree mounted at `root`. */
cgroup_limits kkz_cgroup_limits(const char *membership, const char *root);

/* Field `index` of the first line of `folder`/`name`; 0 if it is missing, "max" or negative. */
uint64_t kkz_read_field(const char *folder, const char *name, uint32_t index);

#endif
