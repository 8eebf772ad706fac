/* Reads through gzip, xz, zstd and kkz. */
#ifndef KKZ_CLI_FILES_UNPACK_H
#define KKZ_CLI_FILES_UNPACK_H

#include "cli/files/input.h"

typedef struct packing packing;

/* The format that a peeked input begins as, if it can be unpacked; or NULL. */
const packing *find_packing(const input *in);
const char *packing_name(const packing *format);

/* Whether unpacking may take much memory. */
bool has_large_window(const packing *format);

/* Passes all the content to `write`. Fails and gives notices as a kkz_decoder does, and fills in
 * the options' error. A failure to read leaves `in->failed`. */
kkz_status unpack(const packing *format, input *in, kkz_write_fn write, void *user,
                  const kkz_options *options);

/* The same for content of any size, so that zstd's window too must fit the memory limit. */
kkz_status unpack_within_limit(const packing *format, input *in, kkz_write_fn write, void *user,
                               const kkz_options *options);
kkz_status unpack_kkz(input *in, kkz_write_fn write, void *user, const kkz_options *options);

#endif
