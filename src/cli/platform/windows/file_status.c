#include "cli/platform/file_status.h"

#include "platform/windows/files.h"

#include <aclapi.h>
#include <stdlib.h>

#define TICKS_PER_SECOND INT64_C(10000000)
#define SECONDS_BEFORE_1970 INT64_C(11644473600)

static struct timespec time_of(LARGE_INTEGER ticks)
{
    return (struct timespec){ticks.QuadPart / TICKS_PER_SECOND - SECONDS_BEFORE_1970,
                             (long)(ticks.QuadPart % TICKS_PER_SECOND * 100)};
}

static LARGE_INTEGER ticks_of(struct timespec time)
{
    return (LARGE_INTEGER){.QuadPart = (time.tv_sec + SECONDS_BEFORE_1970) * TICKS_PER_SECOND +
                                       time.tv_nsec / 100};
}

/* What has no number on a disk has its handle as one. */
bool status_of_open(int descriptor, file_status *status)
{
    HANDLE file = kkz_handle(descriptor);
    BY_HANDLE_FILE_INFORMATION facts;
    FILE_BASIC_INFO times;
    FILE_ATTRIBUTE_TAG_INFO tag = {0};
    const DWORD type = GetFileType(file);
    *status = (file_status){0};
    if (!kkz_succeeds(type != FILE_TYPE_UNKNOWN))
        return false;
    if (type != FILE_TYPE_DISK) {
        *status = (file_status){type == FILE_TYPE_PIPE ? NAMED_PIPE : CHARACTER_DEVICE, 0666,
                                .number = HandleToULong(file), 1};
        return true;
    }
    if (!kkz_succeeds(GetFileInformationByHandle(file, &facts) &&
                      GetFileInformationByHandleEx(file, FileBasicInfo, &times, sizeof times)))
        return false;
    GetFileInformationByHandleEx(file, FileAttributeTagInfo, &tag, sizeof tag);
    *status = (file_status){is_link(facts.dwFileAttributes, tag.ReparseTag)     ? SYMBOLIC_LINK
                            : facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? DIRECTORY
                                                                                : REGULAR_FILE,
                            facts.dwFileAttributes & FILE_ATTRIBUTE_READONLY ? 0444 : 0666,
                            .device = facts.dwVolumeSerialNumber,
                            (uint64_t)facts.nFileIndexHigh << 32 | facts.nFileIndexLow,
                            facts.nNumberOfLinks,
                            (uint64_t)facts.nFileSizeHigh << 32 | facts.nFileSizeLow,
                            time_of(times.LastAccessTime),
                            time_of(times.LastWriteTime),
                            time_of(times.ChangeTime)};
    return true;
}

/* A device is not opened for this: a named pipe would take that for its client. */
static bool status_of_path(const char *path, DWORD flags, file_status *status)
{
    *status =
        kkz_is_device(path) ? (file_status){CHARACTER_DEVICE, 0666, .links = 1} : (file_status){0};
    if (status->kind != NO_FILE)
        return true;
    const int file = kkz_open_path(path, FILE_READ_ATTRIBUTES, SHARE_ALL, OPEN_EXISTING,
                                   FILE_FLAG_BACKUP_SEMANTICS | flags);
    const bool known = file >= 0 && status_of_open(file, status);
    if (file >= 0)
        CloseHandle(kkz_handle(file));
    return known;
}

bool status_of_target(const char *path, file_status *status)
{
    return status_of_path(path, 0, status);
}

bool status_of_link(const char *path, file_status *status)
{
    return status_of_path(path, FILE_FLAG_OPEN_REPARSE_POINT, status);
}

/* The list's own entries go along. Those that it inherits give way to the new folder's. */
static void copy_access_list(const char *from, const char *to)
{
    wchar_t *const source = kkz_wide_path(from);
    wchar_t *const target = kkz_wide_path(to);
    PSECURITY_DESCRIPTOR security = NULL;
    SECURITY_DESCRIPTOR_CONTROL control;
    ACL *list = NULL;
    DWORD revision;
    if (source && target &&
        GetNamedSecurityInfoW(source, SE_FILE_OBJECT, DACL_SECURITY_INFORMATION, NULL, NULL, &list,
                              NULL, &security) == ERROR_SUCCESS &&
        list && GetSecurityDescriptorControl(security, &control, &revision))
        SetNamedSecurityInfoW(target, SE_FILE_OBJECT,
                              DACL_SECURITY_INFORMATION |
                                  (control & SE_DACL_PROTECTED
                                       ? PROTECTED_DACL_SECURITY_INFORMATION
                                       : UNPROTECTED_DACL_SECURITY_INFORMATION),
                              NULL, NULL, list, NULL);
    LocalFree(security);
    free(source);
    free(target);
}

void take_after(const file_model *model, const file_status *replaced, int descriptor,
                const char *path)
{
    (void)replaced;
    if (!model->path)
        return;
    FILE_BASIC_INFO basics = {
        .LastAccessTime = ticks_of(model->status.accessed),
        .LastWriteTime = ticks_of(model->status.modified),
        .FileAttributes =
            model->status.mode & 0200 ? 0 : FILE_ATTRIBUTE_READONLY | FILE_ATTRIBUTE_ARCHIVE};
    copy_access_list(model->path, path);
    if (model->same_content)
        SetFileInformationByHandle(kkz_handle(descriptor), FileBasicInfo, &basics, sizeof basics);
}
