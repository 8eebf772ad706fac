/* The files of one folder, by their plain names. Those that can fail return 0 or an errno. */
#ifndef KKZ_PLATFORM_FOLDER_H
#define KKZ_PLATFORM_FOLDER_H

#include "base/bytes.h"

enum {
    FILE_NAME_SIZE = 256
};

typedef struct {
    int handle;
    int lock;   /* a file that stands in for the folder, where that cannot be locked */
    char *path; /* where a file cannot be opened by its folder's handle; else NULL */
} open_folder;

#define CLOSED_FOLDER ((open_folder){-1, -1, NULL})

typedef struct {
    uint64_t size;
    uint32_t mode;
    int64_t owner; /* -1 for the process's own, and then the umask applies to the mode */
    int64_t group;
} file_facts;

/* It must be closed either way. */
int kkz_folder_open(open_folder *folder, const char *path, bool makes);
void kkz_folder_close(open_folder *folder);

/* Until it is closed. If another has the lock, sets `*busy` after a short wait. */
int kkz_folder_lock(open_folder *folder, bool alone, bool *busy);

/* Tells of each regular file, until `take` returns false. */
int kkz_folder_list(const open_folder *folder, bool (*take)(void *user, const char *name),
                    void *user);

bool kkz_folder_has(const open_folder *folder, const char *name);
bool kkz_is_missing(int cause);

/* Of a regular file, for kkz_temporary_read; a link is not followed. */
int kkz_folder_read(const open_folder *folder, const char *name, int *file, file_facts *facts);

/* A new file, for kkz_temporary_append too. It appends something unique to `name`. */
int kkz_folder_create(const open_folder *folder, char name[FILE_NAME_SIZE], file_facts like,
                      int *file);

int kkz_folder_rename(const open_folder *folder, const char *from, const char *to, bool replaces);
int kkz_folder_remove(const open_folder *folder, const char *name);

/* Of a file or a folder. */
int kkz_sync(int handle);

#endif
