/* Large arrays, and mapped files. Failures leave their cause in errno. */
#ifndef KKZ_CLI_PLATFORM_MEMORY_H
#define KKZ_CLI_PLATFORM_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void tune_allocator(void);

/* As realloc, but on huge pages and without copying, where the system can. */
void *resize_array(void *array, size_t size, size_t new_size);
void free_array(void *array, size_t size);

/* For reading; or NULL. */
void *map_file(int descriptor, size_t size);
void unmap_file(void *mapping, size_t size);

/* A mapping counts against a limit on the address space. UINT64_MAX if there is none. */
uint64_t address_space(void);

#endif
