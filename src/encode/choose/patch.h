/* Decides how a block of a patch uses its reference. A way is a set of far copies. Its novel bytes
 * may be filtered, or may copy from a prefix of the reference's bytes, but not both. Or nearly all
 * is left to the parser, which takes a sort of both texts. */
#ifndef KKZ_ENCODE_CHOOSE_PATCH_H
#define KKZ_ENCODE_CHOOSE_PATCH_H

#include "container/tables.h"
#include "cost/estimate.h"

enum {
    SLIGHT = 64, /* bytes that no other way could improve on by much */
    HEAD_SIZE = 1 << 17,
};

/* All zeros for a way that was not priced. */
typedef struct {
    size_t text_size;
    size_t novel_size;
    size_t copies;
    size_t inherited; /* bytes that are copied from before the block */
    size_t inserted;  /* novel bytes that take the place of none in the reference */
    bool has_all;     /* of the reference in its prefix */
    /* Estimates, in bytes: */
    size_t tables;   /* with the diffs */
    size_t alone;    /* the novel bytes, unfiltered */
    size_t prefixed; /* and after their prefix */
} way_price;

/* `novel` begins with the tables' prefix. A lack of memory is noted in the estimator. */
way_price kkz_price_way(estimator *meter, const block_tables *tables, const block_header *header,
                        slice diffs, slice novel);

/* Whether copies of whole lines leave so much that it is worth finding those that go on through
 * changes: in `records`, or else anywhere. */
bool kkz_is_worth_aligning(const way_price *lines, const way_price *best, bool records);

/* `favoured` is for copies that leave more to the parser, which gains more than its estimate. */
bool kkz_is_better_way(const way_price *offered, bool favoured, const way_price *best);

/* Mostly one or two are set. Estimates cannot tell those apart, so the smallest written is kept. */
typedef struct {
    bool filtered_lines; /* the way of whole lines, */
    bool filtered;       /* the best way, */
    bool prefixed;       /* that with a prefix, */
    bool by_parser;
    bool eager; /* the novel bytes are so few that they can have the effort of the next level */
} patch_plan;

patch_plan kkz_plan_patch(const way_price *lines, const way_price *best, bool is_text);

/* Whether the way, with a prefix, may come to less than `rival`. */
bool kkz_may_beat(const way_price *way, size_t rival);

/* Whether the reference seems to be of no help at all. */
bool kkz_is_unrelated(const way_price *best);

/* What a look makes of the bytes with no reference, and of their first HEAD_SIZE. */
typedef struct {
    uint64_t head;
    uint64_t whole; /* 0 if they cannot come to less than `rival` */
} bare_look;

bare_look kkz_look_without(estimator *meter, slice bytes, size_t rival);

/* Whether they may, if that head comes to `head_coded` at a fast level. */
bool kkz_may_do_without(bare_look seen, size_t head_coded, size_t rival);

#endif
