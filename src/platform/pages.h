/* Memory straight from the system. */
#ifndef KKZ_PLATFORM_PAGES_H
#define KKZ_PLATFORM_PAGES_H

#include "base/bytes.h"

/* `size` zero bytes on a boundary of `alignment`, a multiple of it and of the page size; or NULL.
 * They are on huge pages where the system has them. */
void *kkz_map(size_t size, size_t alignment);
void kkz_unmap(void *memory, size_t size);
void kkz_advise_huge_pages(void *memory, size_t size);

/* Whether kkz_remap can succeed here. It resizes a mapping without copying, or returns NULL. */
bool kkz_can_remap(void);
void *kkz_remap(void *memory, size_t size, size_t new_size);

#endif
