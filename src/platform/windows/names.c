#include "platform/windows/names.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>
#include <windows.h>

char *kkz_narrow(const wchar_t *text)
{
    char *const narrow = malloc(3 * wcslen(text) + 1);
    size_t size = 0;
    for (; narrow && *text; text++) {
        uint32_t code = *text;
        if (IS_SURROGATE_PAIR(text[0], text[1]))
            code = 0x10000 + ((code & 0x3FF) << 10 | (*++text & 0x3FFU));
        const uint32_t more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
        narrow[size++] = (char)((more ? 0xFF80U >> more : 0) | code >> 6 * more);
        for (uint32_t i = more; i-- > 0;)
            narrow[size++] = (char)(0x80 | (code >> 6 * i & 0x3F));
    }
    if (narrow)
        narrow[size] = '\0';
    return narrow;
}

/* UINT32_MAX if no character begins there in its shortest form. */
static uint32_t take_code(const char **text)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const uint32_t first = (uint8_t) * (*text)++;
    if (first < 0xC0 || first >= 0xF8)
        return first < 0x80 ? first : UINT32_MAX;
    const uint32_t more = first < 0xE0 ? 1 : first < 0xF0 ? 2 : 3;
    uint32_t code = first & 0x3FU >> more;
    for (uint32_t i = 0; i < more; i++) {
        if (((uint8_t) * *text & 0xC0) != 0x80)
            return UINT32_MAX;
        code = code << 6 | ((uint8_t) * (*text)++ & 0x3FU);
    }
    return code >= least[more] && code <= 0x10FFFF ? code : UINT32_MAX;
}

wchar_t *kkz_wide(const char *text)
{
    wchar_t *const wide = calloc(strlen(text) + 1, sizeof *wide);
    for (size_t size = 0; wide && *text;) {
        const uint32_t code = take_code(&text);
        if (code == UINT32_MAX) {
            free(wide);
            errno = EILSEQ;
            return NULL;
        }
        if (code >= 0x10000)
            wide[size++] = (wchar_t)(HIGH_SURROGATE_START + ((code - 0x10000) >> 10));
        wide[size++] = (wchar_t)(code >= 0x10000 ? LOW_SURROGATE_START + (code & 0x3FF) : code);
    }
    return wide;
}

size_t kkz_folder_length(const char *path)
{
    size_t length = *path && path[1] == ':' ? 2 : 0;
    for (size_t i = length; path[i]; i++)
        length = path[i] == '/' || path[i] == '\\' ? i + 1 : length;
    return length;
}

static bool is_reserved(const char *name, size_t length)
{
    static const char *const devices[] = {"NUL", "CON", "AUX", "PRN", "CONIN$", "CONOUT$"};
    for (size_t i = 0; i < sizeof devices / sizeof *devices; i++)
        if (strlen(devices[i]) == length && _strnicmp(name, devices[i], length) == 0)
            return true;
    return length == 4 && name[3] >= '1' && name[3] <= '9' &&
           (_strnicmp(name, "COM", 3) == 0 || _strnicmp(name, "LPT", 3) == 0);
}

/* Two slashes, that mark and a slash. */
static bool has_prefix(const char *path, char mark)
{
    return strspn(path, "/\\") == 2 && path[2] == mark && strspn(path + 3, "/\\") > 0;
}

bool kkz_is_device(const char *path)
{
    const size_t length = strlen(path);
    return has_prefix(path, '.') || is_reserved(path, length - (length && path[length - 1] == ':'));
}

bool kkz_is_usable_name(const char *name)
{
    size_t stem = strcspn(name, ".");
    while (stem > 0 && name[stem - 1] == ' ')
        stem--;
    for (const char *next = name; *next; next++)
        if ((uint8_t)*next < ' ' || strchr("<>:\"/\\|?*", *next) ||
            (!next[1] && strchr(". ", *next)))
            return false;
    return *name && !is_reserved(name, stem);
}

/* Windows resolves the folder, and the last name is added as it is. */
static wchar_t *long_form(wchar_t *path, size_t folder)
{
    const wchar_t first = path[folder];
    path[folder] = L'\0';
    const wchar_t *const start = folder ? path : L".";
    const DWORD room = GetFullPathNameW(start, 0, NULL, NULL);
    wchar_t *const full = calloc((size_t)room + 1, sizeof *full);
    const DWORD length = full ? GetFullPathNameW(start, room, full, NULL) : 0;
    path[folder] = first;
    const size_t size = (size_t)length + wcslen(path + folder) + sizeof "\\\\?\\UNC\\";
    wchar_t *const joined = length > 0 && length < room ? calloc(size, sizeof *joined) : NULL;
    if (joined) {
        const bool shared = full[0] == L'\\';
        const bool ready = shared && length > 2 && wcschr(L"?.", full[2]);
        _snwprintf(joined, size - 1, L"%ls%ls%ls%ls",
                   ready    ? L""
                   : shared ? L"\\\\?\\UNC"
                            : L"\\\\?\\",
                   full + (shared && !ready), first && full[length - 1] != L'\\' ? L"\\" : L"",
                   path + folder);
    }
    errno = full && !length ? ENOENT : ENOMEM;
    free(full);
    return joined;
}

wchar_t *kkz_wide_path(const char *path)
{
    errno = ENOENT;
    wchar_t *const wide = *path ? kkz_wide(path) : NULL;
    if (!wide || kkz_is_device(path))
        return wide;
    const size_t end = wcslen(wide);
    size_t folder = end > 1 && wide[1] == L':' ? 2 : 0;
    for (size_t i = folder; i < end; i++)
        folder = wide[i] == L'/' || wide[i] == L'\\' ? i + 1 : folder;
    const bool dots = wcscmp(wide + folder, L".") == 0 || wcscmp(wide + folder, L"..") == 0;
    wchar_t *const full = long_form(wide, dots ? end : folder);
    free(wide);
    return full;
}
