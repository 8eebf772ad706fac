/* Suffixes: which files an operation takes, and what it calls their outputs. */
#ifndef KKZ_CLI_FILES_NAMES_H
#define KKZ_CLI_FILES_NAMES_H

#include "cli/settings.h"

bool has_archive_name(const settings *asked, const char *path);

/* Also of gzip, xz or zstd. */
bool has_packed_name(const settings *asked, const char *path);

/* Whether -r takes a file of this name. */
bool suits_operation(const settings *asked, const char *path);

/* Whether the output's name follows from the input's. */
bool names_output(const settings *asked);

/* `name` has room for PATH_SIZE bytes. False after a message. */
bool name_output(const settings *asked, const char *path, char *name);

#endif
