/* Other compressors' formats, known by their first bytes. */
#ifndef KKZ_CLI_FILES_FOREIGN_H
#define KKZ_CLI_FILES_FOREIGN_H

#include "cli/files/input.h"

typedef struct {
    const char *magic;
    const char *name;
    const char *reader; /* a command that prints the content of the file named after it */
    bool reads_pipes;
} foreign_format;

/* The format that a peeked input begins as, or NULL. */
const foreign_format *find_foreign_format(const input *in);

/* Says `what` of the input, then names its format and a command that reads it. `rest` follows that
 * command. Returns EXIT_BAD_DATA. */
exit_status complain_of_format(const input *in, const foreign_format *format, const char *what,
                               const char *rest);

/* Two beginnings that no one magic number tells. zstd may start with a skippable frame. */
bool is_lzma(const input *in);
bool is_skippable_frame(const input *in);

#endif
