#include "cli/system.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef KKZ_HAVE_MALLOPT
#include <malloc.h>
#endif
#ifdef KKZ_HAVE_WINDOW_SIZE
#include <sys/ioctl.h>
#endif

/* Each thread's own arena would reserve 64 MiB of address space, which counts against ulimit -v.
 * And memory that stays with the process saves every small file its page faults. */
void tune_allocator(void)
{
#ifdef KKZ_HAVE_MALLOPT
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, 2 << 20);
    mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
}

void *resize_array(void *array, size_t size, size_t new_size)
{
#ifdef KKZ_HAVE_MREMAP
    array = array
                ? mremap(array, size, new_size, MREMAP_MAYMOVE)
                : mmap(NULL, new_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (array == MAP_FAILED)
        return NULL;
#ifdef KKZ_HAVE_HUGE_PAGES
    madvise(array, new_size, MADV_HUGEPAGE);
#endif
    return array;
#else
    (void)size;
    return realloc(array, new_size);
#endif
}

void free_array(void *array, size_t size)
{
#ifdef KKZ_HAVE_MREMAP
    if (array)
        munmap(array, size);
#else
    (void)size;
    free(array);
#endif
}

void *map_file(int descriptor, size_t size)
{
    void *const mapping = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
    return mapping == MAP_FAILED ? NULL : mapping;
}

void unmap_file(void *mapping, size_t size)
{
    if (mapping)
        munmap(mapping, size);
}

/* The fallback leaves a moment between looking and renaming. */
bool rename_to_new(const char *from, const char *to)
{
#ifdef KKZ_HAVE_RENAMEAT2
    if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
        return true;
#endif
    struct stat link;
    if (lstat(to, &link) != 0)
        return rename(from, to) == 0;
    errno = EEXIST;
    return false;
}

bool sync_file(int descriptor)
{
#ifdef KKZ_HAVE_FULL_FSYNC
    if (fcntl(descriptor, F_FULLFSYNC) == 0)
        return true;
#endif
    return fsync(descriptor) == 0 || errno == EINVAL || errno == ENOSYS || errno == ENOTSUP;
}

file_times times_of(const struct stat *status)
{
#if defined(KKZ_HAVE_ST_MTIM)
    return (file_times){status->st_atim, status->st_mtim, status->st_ctim};
#elif defined(KKZ_HAVE_ST_MTIMESPEC)
    return (file_times){status->st_atimespec, status->st_mtimespec, status->st_ctimespec};
#else
    return (file_times){
        {.tv_sec = status->st_atime}, {.tv_sec = status->st_mtime}, {.tv_sec = status->st_ctime}};
#endif
}

int terminal_columns(int descriptor)
{
#ifdef KKZ_HAVE_WINDOW_SIZE
    struct winsize size;
    if (ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0)
        return size.ws_col;
#endif
    const char *const columns = isatty(descriptor) ? getenv("COLUMNS") : NULL;
    const long width = columns ? strtol(columns, NULL, 10) : 0;
    return width > 0 && width < 10000 ? (int)width : 0;
}
