/* The makers of the kinds of sample that follow some file format. Each adds at least `size` bytes.
 */
#ifndef TESTS_STRUCTURED_H
#define TESTS_STRUCTURED_H

#include "support/samples.h"

void add_log(blob *to, size_t size, uint64_t *state);
void add_mail(blob *to, size_t size, uint64_t *state);
void add_dump(blob *to, size_t size, uint64_t *state);
void add_tar(blob *to, size_t size, uint64_t *state);
void add_jumps(blob *to, size_t size, uint64_t *state);
void add_unwind(blob *to, size_t size, uint64_t *state);
void add_objects(blob *to, size_t size, uint64_t *state);

/* In lines of `width` digits, or in one if that is 0. */
void add_base64(blob *to, blob bytes, size_t width, const char *line_end);

#endif
