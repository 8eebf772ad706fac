/* The text that an input holds for measuring: its bytes, what they unpack to, or the residues of
 * either. */
#ifndef KKZ_CLI_COMMANDS_CONTENT_H
#define KKZ_CLI_COMMANDS_CONTENT_H

#include "cli/commands/conclusion.h"
#include "cli/files/unpack.h"

/* Peeks, and sets the format that is to be unpacked, or NULL. Refuses, or warns of, what is
 * compressed and will not be. */
exit_status find_content(const job *task, const packing **format);

/* Has printed why, if it fails. */
typedef exit_status (*text_fn)(void *user, const uint8_t *bytes, size_t size);

/* Both pass all the text to `take`. The second also tells of the records in a sequence. */
exit_status read_content(job *task, const packing *format, text_fn take, void *user);
exit_status read_records(job *task, const packing *format, text_fn take, kkz_record_fn record,
                         void *user);

#endif
