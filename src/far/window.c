#include "far/window.h"

/* A smaller text, among many, would waste too much of its last huge page. */
#define ROUNDED_TEXT_MIN (4 * HUGE_PAGE)

buffer kkz_text_buffer(const kkz_allocator *allocator, uint64_t size, bool last)
{
    return (buffer){.allocator =
                        allocator || last || size >= ROUNDED_TEXT_MIN ? allocator : kkz_heap()};
}

/* The list of texts may be half empty, and held twice while it grows. */
uint64_t kkz_text_memory(uint64_t size)
{
    return size + 3 * sizeof(block_text) + (size >= ROUNDED_TEXT_MIN ? HUGE_PAGE : size / 32);
}

void kkz_window_cut(text_window *window, uint64_t position, buffer *spare)
{
    for (; window->texts.size > 0; window->texts.size -= sizeof(block_text)) {
        block_text *const text =
            &ITEMS(block_text, window->texts)[ITEM_COUNT(block_text, window->texts) - 1];
        if (text->start + text->bytes.size <= position)
            break;
        window->memory -= kkz_text_memory(text->bytes.capacity);
        if (spare && !spare->data)
            *spare = buffer_take(&text->bytes);
        kkz_buffer_free(&text->bytes);
    }
}

bool kkz_window_add(text_window *window, block_text *text)
{
    kkz_buffer_append(&window->texts, text, sizeof *text);
    if (window->texts.failed)
        return false;
    block_text *const texts = ITEMS(block_text, window->texts);
    size_t place = ITEM_COUNT(block_text, window->texts) - 1;
    for (; place > 0 && texts[place - 1].start > text->start; place--)
        texts[place] = texts[place - 1];
    texts[place] = *text;
    window->memory += kkz_text_memory(buffer_take(&text->bytes).capacity);
    return true;
}

void kkz_window_free(text_window *window)
{
    kkz_window_cut(window, 0, NULL);
    kkz_buffer_free(&window->texts);
}

const block_text *kkz_window_find(const text_window *window, uint64_t position)
{
    const block_text *text = ITEMS(block_text, window->texts);
    size_t count = ITEM_COUNT(block_text, window->texts);
    for (; count > 1; count -= count / 2)
        text += text[count / 2].start <= position ? count / 2 : 0;
    return count > 0 && position - text->start < text->bytes.size ? text : NULL;
}
