/* A store's folder and its files, as one call of the library has them. */
#ifndef KKZ_STORE_STORE_H
#define KKZ_STORE_STORE_H

#include "container/label.h"
#include "platform/folder.h"

#define PARTIAL_PREFIX ".kkz-partial-"
#define VERSION_SUFFIX ".kkz"

#define OTHER_VERSION "is another version than the one that had this name"
#define OWN_ANCESTOR "is its own ancestor"
#define TOO_DEEP "lies in a chain of over 64 ancestors"
_Static_assert(KKZ_DEPTH_MAX == 64, "as that says");

/* A chain's trouble spoils one version, and only the context's failure ends the call. */
typedef struct {
    kkz_status status;
    char culprit[FILE_NAME_SIZE];
    kkz_error error; /* what is wrong with that version's file */
} trouble;

typedef struct {
    context work;
    open_folder folder;
    kkz_options given; /* whole, but with no defaults filled in */
    uint64_t held;     /* the memory of the contents that are loaded */
} store;

typedef enum {
    TO_READ,
    TO_CHECK, /* which keeps writers out */
    TO_PRUNE, /* which keeps all others out, and removes what a killed writer has left */
    TO_ADD,   /* the same, and makes the folder */
} store_use;

/* Fails unless the caller found its other arguments `valid`. Closing returns the status. */
kkz_status kkz_store_open(store *s, const char *folder, store_use use, const kkz_options *options,
                          bool valid);
kkz_status kkz_store_close(store *s);

/* Records the failure to do that, unless `cause` is 0. */
kkz_status kkz_check_system(store *s, int cause, const char *action);

/* For a part of the work, which has its own error and what memory the contents leave. */
kkz_options kkz_part_options(store *s, kkz_error *error);

/* Takes the result of such a part. What it says of the file of the version `name` is a trouble;
 * any other failure is the store's. Returns whether there is none. */
bool kkz_judge(store *s, kkz_status status, const kkz_error *error, const char *name,
               trouble *found);

/* If the work has failed for its memory limit, raises the limit that it names to one with which
 * this archive decodes too. */
void kkz_name_need(store *s, const kkz_source *archive);

/* Fails the store's work, with a message that names the culprit unless it is `own`. */
kkz_status kkz_fail_by(store *s, const trouble *found, const char *own, const char *consequence);

void kkz_set_trouble(trouble *found, kkz_status status, const char *name, const char *problem);

typedef struct {
    char text[FILE_NAME_SIZE + sizeof VERSION_SUFFIX];
} file_name;

file_name kkz_file_of(const char *name);

/* An open file, which must not be moved. */
typedef struct {
    int handle;
    int failure; /* the errno of the last read that failed */
    file_facts facts;
    kkz_source source;
} version_file;

/* Each returns whether there is no trouble. The file must be closed either way. */
bool kkz_open_version(store *s, const char *name, version_file *file, trouble *found);
void kkz_close_version(version_file *file);

/* Makes the source of a file whose handle and size are set. */
void kkz_make_source(version_file *file);

/* As kkz_judge, for a part that has read the file. */
bool kkz_judge_file(store *s, kkz_status status, const kkz_error *error, const char *name,
                    const version_file *file, trouble *found);

/* What the two ends of a version's file tell. */
typedef struct {
    version_label label; /* its time is 0 if it is lost */
    content_id id;
    bool sealed;   /* that is known */
    bool is_plain; /* the archive is no version at all */
} version_ends;

bool kkz_read_ends(store *s, const char *name, version_file *file, version_ends *ends,
                   trouble *found);

#endif
