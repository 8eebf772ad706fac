/* Names are UTF-8 in kkz, and UTF-16 to Windows. Half a surrogate pair, which a file's name may
 * hold, is coded as if it were a character. Strings that are returned come from malloc, and are
 * NULL on failure, with the cause in errno. */
#ifndef KKZ_PLATFORM_WINDOWS_NAMES_H
#define KKZ_PLATFORM_WINDOWS_NAMES_H

#include "base/bytes.h"

char *kkz_narrow(const wchar_t *text);
wchar_t *kkz_wide(const char *text);

/* In the form that may be longer than 260 characters. A device's name means the device only if it
 * stands alone, so that any file that a folder lists can be read. */
wchar_t *kkz_wide_path(const char *path);

/* The length of the path's folder, with its last slash or colon. */
size_t kkz_folder_length(const char *path);

/* Such as NUL, con: or \\.\pipe\name. */
bool kkz_is_device(const char *path);

/* Whether other programs could use a file of this name, which has no folder. */
bool kkz_is_usable_name(const char *name);

#endif
