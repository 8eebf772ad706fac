/* Bytes that are appended, and read back at any offset. They stay in memory while they fit its
 * room, and then move to a temporary file. */
#ifndef KKZ_BASE_SPOOL_H
#define KKZ_BASE_SPOOL_H

#include "base/context.h"

enum {
    SPOOL_ROOM_MIN = 1 << 18
};

typedef struct {
    buffer held; /* the last bytes */
    size_t room;
    int file;
    uint64_t size;
    int failure; /* the first errno; after one, it does nothing */
} spool;

/* `expected` is about how many bytes will come. */
spool kkz_new_spool(const kkz_allocator *allocator, uint64_t room, uint64_t expected);
void kkz_spool_free(spool *s);

/* A kkz_write_fn and a kkz_read_fn, with a spool as their `user`. */
int kkz_spool_write(void *user, const void *data, size_t size);
int kkz_spool_read(void *user, uint64_t offset, void *data, size_t size);

/* Records its failure, if it has one. */
kkz_status kkz_check_spool(context *work, const spool *s);

#endif
