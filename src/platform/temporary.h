/* An unlinked file in $TMPDIR, or else in /var/tmp: /tmp is often held in memory, which is what is
 * short. Those that can fail return 0 or an errno. */
#ifndef KKZ_PLATFORM_TEMPORARY_H
#define KKZ_PLATFORM_TEMPORARY_H

#include "base/bytes.h"

#ifdef _WIN32
#define TEMPORARY_FOLDER "%%TMP%%" /* for a format */
#else
#define TEMPORARY_FOLDER "$TMPDIR or /var/tmp"
#endif

/* Sets `size` bytes aside where the system can, so that a full disk shows at once. `*file` must be
 * closed even if this fails. */
int kkz_temporary_open(uint64_t size, int *file);

/* Does nothing with -1. */
void kkz_temporary_close(int file);

int kkz_temporary_append(int file, const void *data, size_t size);
int kkz_temporary_read(int file, uint64_t offset, void *data, size_t size);

#endif
