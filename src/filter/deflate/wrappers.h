/* Where deflate streams may begin: after the header of gzip, of zlib, or of a file in a zip. */
#ifndef KKZ_FILTER_DEFLATE_WRAPPERS_H
#define KKZ_FILTER_DEFLATE_WRAPPERS_H

#include "base/bytes.h"

typedef struct {
    size_t start;
    size_t end; /* where its stream begins, inside the input */
    bool zlib;
} wrapper;

/* The first header that starts in [from, until). If there is none, `start` is `until`. No header is
 * longer than `size_max`. */
wrapper kkz_find_wrapper(slice in, size_t from, size_t until, size_t size_max);

/* Whether `rest` begins with the Adler-32 of a text of under 256 MiB. */
bool kkz_is_zlib_trailer(slice rest, slice text);

#endif
