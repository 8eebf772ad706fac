/* A part is coded on its own: searched for matches or taken as literals, by the smallest method. */
#ifndef KKZ_ENCODE_BLOCK_PARTS_H
#define KKZ_ENCODE_BLOCK_PARTS_H

#include "container/channels.h"
#include "encode/block/search.h"
#include "encode/choose/weigh.h"

typedef struct {
    slice bytes;    /* with TEXT_SLACK readable bytes after them */
    size_t prefix;  /* bytes before them that copies may reach */
    part_plan plan; /* is made here unless it comes so */
    /* The result. `coded` is empty if the part is to be stored. */
    coding_method method;
    buffer coded;
    kkz_status status;
} part_job;

static inline coded_part coded_form(const part_job *part)
{
    return (coded_part){
        part->bytes.size, part->method,
        part->method == METHOD_STORED ? part->bytes : (slice){part->coded.data, part->coded.size}};
}

/* Codes the parts side by side. `how` has all but their text. Fails with KKZ_OUT_OF_MEMORY or
 * KKZ_CANCELLED. */
kkz_status kkz_code_parts(work_share whole, search_job how, part_job *parts, size_t count);

#endif
