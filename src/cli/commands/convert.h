/* --unpack when compressing: the input is what a gzip, xz, zstd or kkz file holds. */
#ifndef KKZ_CLI_COMMANDS_CONVERT_H
#define KKZ_CLI_COMMANDS_CONVERT_H

#include "cli/commands/job.h"
#include "cli/files/unpack.h"

/* Finds the input's format, and leaves the job only its share of the memory. */
exit_status start_converting(job *task, const packing **format);

/* Gives all the content to the encoder, and sets the job's `text_size`. A failure of the encoder
 * stops it, but is the caller's to report. */
exit_status feed_content(job *task, const packing *format, kkz_encoder *encoder);

#endif
