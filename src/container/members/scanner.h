/* Finds the members of a tar in bytes that come in portions: v7, ustar, GNU and pax. It looks only
 * at headers, and stops at the first record of zeros, as GNU tar does, unless it is told to go on.
 */
#ifndef KKZ_CONTAINER_MEMBERS_SCANNER_H
#define KKZ_CONTAINER_MEMBERS_SCANNER_H

#include "base/memory.h"
#include "container/members/tar_format.h"

/* A global pax header. It is no member, but later ones may depend on it, so it is reported too. */
#define MEMBER_GLOBAL ((kkz_member_type)(KKZ_MEMBER_OTHER + 1))

enum {
    MEMBER_NAME_MAX = 1 << 16,
    EXTENSION_MAX = 1 << 24,
    PERMISSION_BITS = 07777,
};

typedef enum {
    TAR_GOES_ON,
    TAR_ENDED,
    TAR_DAMAGED,
    TAR_OUT_OF_MEMORY,
} tar_verdict;

/* What extensions say in place of a header. Where several do, a later field here wins. */
typedef enum {
    SAYS_LONG_NAME,
    SAYS_PATH,
    SAYS_SPARSE_NAME,
    SAYS_LONG_LINK,
    SAYS_LINK_PATH,
    SAYS_SIZE,
    SAYS_REAL_SIZE,
    SAYS_MTIME,
    SAYINGS
} tar_saying;

typedef struct {
    bool said[SAYINGS];
    buffer strings[SAYS_SIZE];
    int64_t numbers[SAYINGS];
} tar_overrides;

/* The member is valid during the call. Its first `headers` bytes end with its own header. */
typedef void (*found_fn)(void *user, const kkz_member *member, uint64_t headers);

typedef struct {
    found_fn found; /* called once all of a member but its data has been read */
    void *user;
    bool ignores_zeros;
    tar_verdict verdict;
    uint64_t past_end; /* with TAR_ENDED: the zeros that have come since */
    bool goes_on;      /* and whether another byte has followed them */
    const char *fault; /* with TAR_DAMAGED: ends a sentence about the member at `start` */
    uint64_t position;
    uint64_t start;
    uint64_t skipping;     /* bytes of data */
    uint64_t headers;      /* not 0 while the map of a sparse file goes on */
    size_t extension_size; /* of the one that is being read, without its padding; or 0 */
    size_t gathered;
    uint8_t header[RECORD_SIZE];
    uint8_t record[RECORD_SIZE];
    buffer extension;
    buffer names;
    tar_overrides own;
    tar_overrides global;
} tar_scanner;

/* The most that it holds for a tar of `size` bytes. */
static inline uint64_t scanner_memory(uint64_t size)
{
    return 2 * min_u64(size, EXTENSION_MAX + 16 * MEMBER_NAME_MAX);
}

void kkz_tar_scanner_start(tar_scanner *s, const kkz_allocator *allocator, found_fn found,
                           void *user);
void kkz_tar_scanner_free(tar_scanner *s);

/* Finds no more members once the verdict is other than TAR_GOES_ON. */
void kkz_scan_tar(tar_scanner *s, slice bytes);

/* A tar may lack its end mark, but must not end inside a member. */
void kkz_tar_scanner_finish(tar_scanner *s);

#endif
