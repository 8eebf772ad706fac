/* Preloaded into the command to make one call fail. KKZ_FAULT=write:3 fails the third write, and
 * KKZ_FAULT=renamed:1 raises SIGTERM just after the first rename. Each time that happens, and each
 * call that puts data in place or removes it, is noted in the file KKZ_FAULT_LOG. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static bool started; /* the C library's own start-up is spared */

__attribute__((constructor)) static void start(void)
{
    started = true;
}

static void note(const char *line)
{
    const char *const path = getenv("KKZ_FAULT_LOG");
    const int log = path ? open(path, O_WRONLY | O_APPEND | O_CREAT, 0600) : -1;
    if (log >= 0) {
        syscall(SYS_write, log, line, strlen(line));
        syscall(SYS_close, log);
    }
}

static bool fails(const char *call, int cause)
{
    static atomic_long calls;
    const char *const fault = started ? getenv("KKZ_FAULT") : NULL;
    const size_t length = strlen(call);
    if (!fault || strncmp(fault, call, length) != 0 || fault[length] != ':' ||
        ++calls != strtol(fault + length + 1, NULL, 10))
        return false;
    note("fault\n");
    errno = cause;
    return true;
}

/* The calls that change a file or a folder are counted together: "change" fails one, and "kill"
 * ends the process in its place. */
static bool fails_change(void)
{
    if (fails("kill", 0))
        raise(SIGKILL);
    return fails("change", ENOSPC);
}

int openat(int fd, const char *file, int oflag, ...)
{
    va_list rest;
    va_start(rest, oflag);
    const unsigned mode = oflag & O_CREAT ? va_arg(rest, unsigned) : 0;
    va_end(rest);
    return oflag & O_CREAT && fails_change() ? -1 : (int)syscall(SYS_openat, fd, file, oflag, mode);
}

int mkdir(const char *path, mode_t mode)
{
    return fails_change() ? -1 : (int)syscall(SYS_mkdirat, AT_FDCWD, path, mode);
}

int fchmod(int fd, mode_t mode)
{
    return fails_change() ? -1 : (int)syscall(SYS_fchmod, fd, mode);
}

int fchown(int fd, uid_t owner, gid_t group)
{
    return fails_change() ? -1 : (int)syscall(SYS_fchown, fd, owner, group);
}

int linkat(int fromfd, const char *from, int tofd, const char *to, int flags)
{
    note("link\n");
    return fails_change() ? -1 : (int)syscall(SYS_linkat, fromfd, from, tofd, to, flags);
}

int renameat2(int oldfd, const char *old, int newfd, const char *new, unsigned flags)
{
    note("rename\n");
    const int result = (int)syscall(SYS_renameat2, oldfd, old, newfd, new, flags);
    if (fails("renamed", 0))
        raise(SIGTERM);
    return result;
}

int renameat(int oldfd, const char *old, int newfd, const char *new)
{
    return fails_change() ? -1 : renameat2(oldfd, old, newfd, new, 0);
}

int unlinkat(int fd, const char *name, int flag)
{
    note("unlink\n");
    return fails_change() ? -1 : (int)syscall(SYS_unlinkat, fd, name, flag);
}

ssize_t write(int fd, const void *buf, size_t n)
{
    if (fails("write", ENOSPC) || (fd > STDERR_FILENO && fails_change()))
        return -1;
    if (n > 0 && fails("garble", 0))
        return syscall(SYS_write, fd, &(char){(char)~*(const char *)buf}, 1);
    return syscall(SYS_write, fd, buf, n);
}

ssize_t read(int fd, void *buf, size_t nbytes)
{
    if (fails("stop", 0))
        raise(SIGSTOP);
    return fails("read", EIO) ? -1 : syscall(SYS_read, fd, buf, nbytes);
}

/* KKZ_BAD_SECTOR=N makes the 512 bytes from offset N of any file unreadable at an offset. */
ssize_t pread(int fd, void *buf, size_t nbytes, off_t offset)
{
    ssize_t (*real)(int, void *, size_t, off_t);
    const char *const sector = getenv("KKZ_BAD_SECTOR");
    const off_t bad = sector ? strtol(sector, NULL, 10) : 0;
    *(void **)&real = dlsym(RTLD_NEXT, "pread64");
    if (!sector || offset >= bad + 512 || offset + (off_t)nbytes <= bad)
        return real(fd, buf, nbytes, offset);
    errno = EIO;
    return -1;
}

int fsync(int fd)
{
    note("fsync\n");
    if (getenv("KKZ_NO_FSYNC")) {
        errno = EINVAL;
        return -1;
    }
    return fails("fsync", EIO) || fails_change() ? -1 : (int)syscall(SYS_fsync, fd);
}

int close(int fd)
{
    const int result = (int)syscall(SYS_close, fd);
    return fails("close", EDQUOT) ? -1 : result;
}

int rename(const char *old, const char *new)
{
    return renameat2(AT_FDCWD, old, AT_FDCWD, new, 0);
}

/* Each file opened so is a limit of the machine that the library has looked up. */
FILE *fopen(const char *filename, const char *modes)
{
    FILE *(*real)(const char *, const char *);
    *(void **)&real = dlsym(RTLD_NEXT, "fopen64");
    if (getenv("KKZ_NOTE_OPENING"))
        note("fopen\n");
    return real(filename, modes);
}

size_t ZSTD_CCtx_setParameter(void *context, int parameter, int value)
{
    size_t (*real)(void *, int, int);
    *(void **)&real = dlsym(RTLD_NEXT, "ZSTD_CCtx_setParameter");
    return fails("parameter", 0) ? (size_t)-1 : real(context, parameter, value);
}

int unlink(const char *name)
{
    return unlinkat(AT_FDCWD, name, 0);
}

void *malloc(size_t size)
{
    static void *(*_Atomic real)(size_t);
    if (!real)
        real = (void *(*)(size_t))dlsym(RTLD_NEXT, "malloc");
    return fails("allocate", ENOMEM) ? NULL : real(size);
}

void *mmap(void *addr, size_t len, int prot, int flags, int fd, off_t offset)
{
    void *(*real)(void *, size_t, int, int, int, off_t);
    *(void **)&real = dlsym(RTLD_NEXT, "mmap64");
    return fails("allocate", ENOMEM) ? MAP_FAILED : real(addr, len, prot, flags, fd, offset);
}

int pthread_create(pthread_t *newthread, const pthread_attr_t *attr, void *(*start_routine)(void *),
                   void *arg)
{
    int (*real)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    *(void **)&real = dlsym(RTLD_NEXT, "pthread_create");
    return fails("thread", EAGAIN) ? EAGAIN : real(newthread, attr, start_routine, arg);
}
