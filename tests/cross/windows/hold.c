/* Usage: hold FILE alone|writing. Keeps the file open so, from when it says so until its input
 * ends. */
#include <stdio.h>
#include <string.h>
#include <windows.h>

int main(int count, char **words)
{
    const DWORD all = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    if (count != 3 || CreateFileA(words[1], GENERIC_WRITE, strcmp(words[2], "alone") == 0 ? 0 : all,
                                  NULL, OPEN_EXISTING, 0, NULL) == INVALID_HANDLE_VALUE)
        return 1;
    puts("held");
    fflush(stdout);
    return getchar() != EOF;
}
