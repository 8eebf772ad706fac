/* Archives of several frames, beside their originals. */
#ifndef TESTS_SUBJECTS_H
#define TESTS_SUBJECTS_H

#include "support/checks.h"

enum {
    BLOCKS_MAX = 200
};

typedef struct {
    blob original;
    blob archive;
} subject;

/* In blocks of 2 KiB and windows of 16. */
void add_frame(subject *s, sample_kind kind, size_t size, uint32_t level);
void add_frame_of(subject *s, blob part, const kkz_options *options);
subject three_frames(void);
void free_subject(subject *s);

#endif
