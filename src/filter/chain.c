#include "filter/chain.h"

chain_side_data kkz_empty_side_data(const kkz_allocator *allocator)
{
    chain_side_data side;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        side.of[i] = (side_data){{{.allocator = allocator}, {.allocator = allocator}}};
    return side;
}

void kkz_free_side_data(chain_side_data *side)
{
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        for (size_t list = 0; list < SIDE_LISTS; list++)
            kkz_buffer_free(&side->of[i].lists[list]);
}

size_t kkz_count_side_rows(const chain_side_data *side)
{
    size_t count = 0;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        count += count_side_rows(&side->of[i]);
    return count;
}

uint32_t kkz_used_text_filters(const chain_side_data *side)
{
    uint32_t filters = 0;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        filters |= count_side_rows(&side->of[i]) > 0 ? filter_bit(text_filter_id(i)) : 0;
    return filters;
}

bool kkz_has_folded_runs(const chain_side_data *side)
{
    for (size_t i = 0; i < TEXT_FILTERS; i++) {
        const buffer *const rows = &side->of[i].lists[0];
        for (size_t k = 0; text_filter_at(i)->folded_details && k < ITEM_COUNT(side_row, *rows);
             k++)
            if (ITEMS(side_row, *rows)[k].detail > text_filter_at(i)->detail_max[0])
                return true;
    }
    return false;
}

static size_t memory_before(size_t index)
{
    size_t memory = 0;
    for (size_t i = 0; i < index; i++)
        memory += kkz_filter_row(text_filter_id(i))->memory;
    return memory;
}

size_t kkz_chain_memory(void)
{
    return memory_before(TEXT_FILTERS);
}

/* `waiting[i]` is what filter i - 1 has yet to take. A filter's space is used again only once all
 * that it made has been passed on. */
bool kkz_chain_undo(chain_reader *reader, slice text, kkz_write_fn write, void *user)
{
    slice waiting[TEXT_FILTERS + 1] = {[TEXT_FILTERS] = text};
    for (size_t i = TEXT_FILTERS; i <= TEXT_FILTERS;) {
        if (waiting[i].size == 0) {
            i++;
        } else if (i == 0) {
            if (write(user, waiting[0].bytes, waiting[0].size) != 0)
                return false;
            waiting[0].size = 0;
        } else if (count_side_rows(&reader->side->of[--i]) == 0) {
            waiting[i] = waiting[i + 1];
            waiting[i + 1].size = 0;
        } else {
            waiting[i] = text_filter_at(i)->undo(&reader->side->of[i], &reader->states[i],
                                                 &waiting[i + 1], reader->space + memory_before(i));
        }
    }
    return true;
}
