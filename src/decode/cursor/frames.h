/* Finds an archive's frames and the sizes of their blocks, without decoding anything. The trailers
 * give them at once, from the end backwards. If one is damaged, the block headers are walked from
 * the start instead, as far as they lead. */
#ifndef KKZ_DECODE_CURSOR_FRAMES_H
#define KKZ_DECODE_CURSOR_FRAMES_H

#include "container/source.h"
#include "decode/cursor/cursor.h"

/* Whether a frame's blocks are all of one archive. */
typedef enum {
    ORIGIN_UNCHECKED,
    ORIGIN_SINGLE,
    ORIGIN_MIXED,
} frame_origin;

typedef struct {
    uint64_t start;
    uint64_t window; /* or the size of a skippable frame's body */
    uint64_t digest; /* from its trailer, if `has_digest` */
    size_t entries;  /* the offset of its first entry among the list's */
    uint32_t blocks;
    uint32_t version;
    uint32_t skipped_kind; /* or 0 */
    frame_origin origin;
    bool has_digest;
    bool compact;
} listed_frame;

/* A fault, and what kkz_report needs to say where it is. */
typedef struct {
    fault found;
    const char *part;
    uint64_t offset;
} located_fault;

typedef struct {
    buffer frames;        /* of listed_frame, in order */
    buffer entries;       /* as in a trailer's index */
    located_fault damage; /* the first that was seen, if any */
    located_fault stop;   /* if any, the archive may hold more than is listed */
    bool stops_in_trailer;
} frame_list;

/* Damage is noted in the list; other failures go to the context. The list must be freed. */
void kkz_find_frames(context *work, const kkz_source *archive, frame_list *list);
void kkz_frame_list_free(frame_list *list);

/* Fills an empty list with the frames after the last damaged trailer, and returns that fault. */
located_fault kkz_read_trailers(context *work, const kkz_source *archive, frame_list *list);

/* Fills an empty list from the block headers. */
void kkz_walk_frames(context *work, const kkz_source *archive, frame_list *list);

static inline kkz_status report_located(context *work, located_fault at)
{
    return kkz_report(work, at.found, at.part, at.offset);
}

static inline index_entry entry_of(const frame_list *list, const listed_frame *frame, size_t block)
{
    return kkz_take_index_entry(list->entries.data + frame->entries + block * INDEX_ENTRY_SIZE);
}

/* That block lies at `place` in its frame, after `offset` original bytes. */
static inline listed_block listed_at(const frame_list *list, const listed_frame *frame,
                                     size_t block, uint64_t place, uint64_t offset)
{
    return (listed_block){place, offset, entry_of(list, frame, block), frame->version,
                          frame->compact};
}

/* The first time, reads all the frame's block headers to see that they belong together. */
bool kkz_has_one_origin(context *work, const kkz_source *archive, const frame_list *list,
                        listed_frame *frame);

#endif
