#include "filter/chain.h"

chain_notes kkz_empty_notes(const kkz_allocator *allocator)
{
    chain_notes notes;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        notes.of[i] = (filter_notes){{{.allocator = allocator}, {.allocator = allocator}}};
    return notes;
}

void kkz_free_notes(chain_notes *notes)
{
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        for (size_t list = 0; list < NOTE_LISTS; list++)
            kkz_buffer_free(&notes->of[i].lists[list]);
}

size_t kkz_count_notes(const chain_notes *notes)
{
    size_t count = 0;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        count += count_notes(&notes->of[i]);
    return count;
}

uint8_t kkz_noted_filters(const chain_notes *notes)
{
    uint8_t filters = 0;
    for (size_t i = 0; i < TEXT_FILTERS; i++)
        filters |= (uint8_t)((count_notes(&notes->of[i]) > 0) << i);
    return filters;
}

bool kkz_chain_apply(chain_notes *notes, text_state states[TEXT_FILTERS], kkz_filter choice,
                     uint8_t *bytes, size_t *size)
{
    bool sound = true;
    for (size_t i = 0; i < TEXT_FILTERS; i++) {
        const kkz_filter id = (kkz_filter)(FIRST_FILTER + i);
        if (is_allowed(id, choice))
            *size = text_filter_at(i)->apply(&notes->of[i], &states[i], bytes, *size, id == choice);
        sound = sound && !notes->of[i].lists[0].failed && !notes->of[i].lists[1].failed;
    }
    return sound;
}

static size_t memory_before(size_t index)
{
    size_t memory = 0;
    for (size_t i = 0; i < index; i++)
        memory += kkz_filter_row((kkz_filter)(FIRST_FILTER + i))->memory;
    return memory;
}

size_t kkz_chain_memory(void)
{
    return memory_before(TEXT_FILTERS);
}

/* `waiting[i]` is what filter i - 1 has yet to take. A filter's space is used again only once all
 * that it made has been passed on. */
bool kkz_chain_undo(chain_reader *reader, stream text, kkz_write_fn write, void *user)
{
    stream waiting[TEXT_FILTERS + 1] = {[TEXT_FILTERS] = text};
    for (size_t i = TEXT_FILTERS; i <= TEXT_FILTERS;) {
        if (waiting[i].size == 0) {
            i++;
        } else if (i == 0) {
            if (write(user, waiting[0].bytes, waiting[0].size) != 0)
                return false;
            waiting[0].size = 0;
        } else if (count_notes(&reader->notes->of[--i]) == 0) {
            waiting[i] = waiting[i + 1];
            waiting[i + 1].size = 0;
        } else {
            waiting[i] = text_filter_at(i)->undo(&reader->notes->of[i], &reader->states[i],
                                                 &waiting[i + 1], reader->space + memory_before(i));
        }
    }
    return true;
}
