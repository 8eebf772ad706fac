/* Assertions that many tests share. */
#ifndef TESTS_CHECKS_H
#define TESTS_CHECKS_H

#include "support/samples.h"

#include <criterion/criterion.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* The bytes of a string literal, as a blob that is not to be freed. */
#define LITERAL(text) ((blob){(uint8_t *)(text), sizeof(text) - 1, 0})

/* One thread and a fixed limit, so that no test depends on the machine. */
kkz_options options_for(uint32_t level, uint64_t block_size, uint64_t window);

blob compressed(blob input, const kkz_options *options);

/* Both decoders must give `original` back. */
void assert_decodes_to(blob archive, blob original, uint32_t threads);

/* Returns the size of the archive. */
size_t assert_round_trip(blob input, const kkz_options *options);

/* Decodes with both decoders, which must agree. Whatever they write must begin `original`, and be
 * all of it if they succeed. */
kkz_status verdict_on(blob archive, blob original, uint32_t threads);

kkz_status verdict_with(blob reference, blob archive, blob original, uint32_t threads);

/* Fills `blocks`, and returns their count. */
size_t list_blocks(blob archive, kkz_block_info *blocks, size_t capacity);

blob read_whole_file(const char *folder, const char *name);

#endif
