#include "cli/platform/memory.h"

#include "platform/windows/files.h"

#include <stdlib.h>

void tune_allocator(void)
{
}

void *resize_array(void *array, size_t size, size_t new_size)
{
    (void)size;
    return realloc(array, new_size);
}

void free_array(void *array, size_t size)
{
    (void)size;
    free(array);
}

void *map_file(int descriptor, size_t size)
{
    HANDLE section = CreateFileMappingW(kkz_handle(descriptor), NULL, PAGE_READONLY, 0, 0, NULL);
    void *const mapping = section ? MapViewOfFile(section, FILE_MAP_READ, 0, 0, size) : NULL;
    kkz_succeeds(mapping != NULL);
    if (section)
        CloseHandle(section);
    return mapping;
}

void unmap_file(void *mapping, size_t size)
{
    (void)size;
    if (mapping)
        UnmapViewOfFile(mapping);
}

uint64_t address_space(void)
{
    return UINT64_MAX;
}
