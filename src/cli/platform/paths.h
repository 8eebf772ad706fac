/* Files by their names, which on Windows are UTF-8. A failure leaves its cause in errno. */
#ifndef KKZ_CLI_PLATFORM_PATHS_H
#define KKZ_CLI_PLATFORM_PATHS_H

#include <stdbool.h>
#include <stddef.h>

#ifdef _WIN32
#define PATH_SIZE (3 << 15)
#define PATH_JOINT "\\"
#define UNIQUE_PART "XXXXXXXX"
#define TEMPORARY_FOLDER "%TMP%"
#else
#define PATH_SIZE 4096
#define PATH_JOINT "/"
#define UNIQUE_PART "XXXXXX"
#define TEMPORARY_FOLDER "$TMPDIR or /var/tmp"
#endif

/* The length of the path's folder, with its slash. */
int folder_length(const char *path);

/* As the file system would compare two names. */
bool same_name(const char *a, const char *b);

/* False for one that the system keeps for a device, or that its programs cannot open. */
bool may_name_file(const char *path);

/* The descriptor that a path such as /dev/fd/3 or /dev/stdout stands for, through any links; or -1.
 */
int descriptor_named(const char *path);

/* With no links in it; from malloc, or NULL. */
char *real_path(const char *path);

/* Unless it `replaces`, it fails with EEXIST. */
bool rename_file(const char *from, const char *to, bool replaces);
bool remove_file(const char *path);

/* So that the file's name survives a power cut. */
bool sync_folder_of(const char *path);

/* Tells of each but . and .., in any order. It fails if `take` does. */
bool list_folder(const char *path, bool (*take)(void *user, const char *name), void *user);

/* Where no shell has done so. A pattern that matches nothing stays. The new list lasts for good. */
bool expand_wildcards(char ***paths, size_t *count);

#endif
