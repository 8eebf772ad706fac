/* Rebuilds what is damaged in one section and its parity frame. */
#ifndef KKZ_DECODE_PARITY_SECTION_H
#define KKZ_DECODE_PARITY_SECTION_H

#include "container/parity/packets.h"
#include "decode/parity/overlay.h"

/* Sections must come in order. Returns whether the overlay now has all of both, as the section's
 * hash confirms. Otherwise it has only gained tiles of the columns that could be solved. Failures
 * go to the context. */
bool kkz_mend_section(overlay *view, const found_section *found);

/* What that holds besides the overlay. */
uint64_t kkz_section_memory(const section *s);

#endif
