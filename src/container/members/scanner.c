#include "container/members/scanner.h"

#define MEMBER_SIZE_MAX (INT64_C(1) << 62)

void kkz_tar_scanner_start(tar_scanner *s, const kkz_allocator *allocator, found_fn found,
                           void *user)
{
    const buffer empty = {.allocator = allocator};
    *s = (tar_scanner){.found = found, .user = user, .extension = empty, .names = empty};
    for (size_t i = 0; i < COUNT_OF(s->own.strings); i++)
        s->own.strings[i] = s->global.strings[i] = empty;
}

void kkz_tar_scanner_free(tar_scanner *s)
{
    kkz_buffer_free(&s->extension);
    kkz_buffer_free(&s->names);
    for (size_t i = 0; i < COUNT_OF(s->own.strings); i++) {
        kkz_buffer_free(&s->own.strings[i]);
        kkz_buffer_free(&s->global.strings[i]);
    }
}

static void require(tar_scanner *s, bool holds, const char *fault)
{
    if (holds || s->verdict != TAR_GOES_ON)
        return;
    s->verdict = TAR_DAMAGED;
    s->fault = fault;
}

static void append(tar_scanner *s, buffer *to, slice bytes)
{
    kkz_buffer_append(to, bytes.bytes, bytes.size);
    s->verdict = to->failed ? TAR_OUT_OF_MEMORY : s->verdict;
}

/* An empty number leaves the header's own field in force, and so does a time that is no number. */
static void say(tar_scanner *s, tar_overrides *overrides, tar_saying what, slice value)
{
    overrides->said[what] = what < SAYS_SIZE || kkz_pax_number(value, &overrides->numbers[what]);
    require(s, overrides->said[what] || value.size == 0 || what == SAYS_MTIME,
            "has a pax record that is no number");
    if (what >= SAYS_SIZE)
        return;
    value = string_in(value.bytes, value.size);
    require(s, value.size <= MEMBER_NAME_MAX, "has a name of over 64 KiB");
    overrides->strings[what].size = 0;
    append(s, &overrides->strings[what], take_front(&value, MEMBER_NAME_MAX));
}

static void take_pax_records(tar_scanner *s, tar_overrides *overrides, slice records)
{
    static const struct {
        const char *key;
        tar_saying what;
    } keys[] = {{"path", SAYS_PATH},
                {"GNU.sparse.name", SAYS_SPARSE_NAME},
                {"linkpath", SAYS_LINK_PATH},
                {"size", SAYS_SIZE},
                {"GNU.sparse.size", SAYS_REAL_SIZE},
                {"GNU.sparse.realsize", SAYS_REAL_SIZE},
                {"mtime", SAYS_MTIME}};
    for (pax_record record; kkz_take_pax_record(&records, &record);)
        for (size_t i = 0; i < COUNT_OF(keys); i++)
            if (is_word(record.key, keys[i].key))
                say(s, overrides, keys[i].what, record.value);
    require(s, records.size == 0 || records.bytes[0] == 0, "has a malformed pax record");
}

static void report(tar_scanner *s, kkz_member *member, uint64_t headers)
{
    member->offset = s->start;
    member->extent = s->position - s->start + s->skipping;
    if (s->verdict == TAR_GOES_ON)
        s->found(s->user, member, headers);
    memset(s->own.said, 0, sizeof s->own.said);
}

static void end_extension(tar_scanner *s)
{
    const slice bytes = {s->extension.data, s->extension_size};
    const uint8_t type = s->header[TYPE_AT];
    const bool alone = s->position - s->start == RECORD_SIZE + s->extension.size;
    s->extension_size = s->extension.size = 0;
    if (type == TYPE_LONG_NAME || type == TYPE_LONG_LINK)
        say(s, &s->own, type == TYPE_LONG_NAME ? SAYS_LONG_NAME : SAYS_LONG_LINK, bytes);
    else
        take_pax_records(s, type == TYPE_GLOBAL_PAX ? &s->global : &s->own, bytes);
    if (type == TYPE_GLOBAL_PAX && alone && s->verdict == TAR_GOES_ON) {
        report(s, &(kkz_member){.name = "", .link = "", .type = MEMBER_GLOBAL}, 0);
        s->start = s->position;
    }
}

static const tar_overrides *who_says(const tar_scanner *s, tar_saying what)
{
    return s->own.said[what] ? &s->own : s->global.said[what] ? &s->global : NULL;
}

/* Adds the string that the last of those sayings gives, if any does. */
static bool add_said_string(tar_scanner *s, tar_saying first, tar_saying last)
{
    for (size_t what = last + 1; what-- > first;) {
        const tar_overrides *const speaker = who_says(s, (tar_saying)what);
        if (speaker) {
            append(s, &s->names, (slice){speaker->strings[what].data, speaker->strings[what].size});
            return true;
        }
    }
    return false;
}

/* Leaves the name and the link in `names`, each with a zero after it. Returns the name's length. */
static size_t find_names(tar_scanner *s, bool is_link)
{
    const slice zero = {(const uint8_t *)"", 1};
    const slice prefix = string_in(s->header + PREFIX_AT, has_prefix(s->header) ? PREFIX_SIZE : 0);
    s->names.size = 0;
    if (!add_said_string(s, SAYS_LONG_NAME, SAYS_SPARSE_NAME)) {
        append(s, &s->names, prefix);
        append(s, &s->names, (slice){(const uint8_t *)"/", prefix.size > 0});
        append(s, &s->names, string_in(s->header + NAME_AT, NAME_SIZE));
    }
    const size_t length = s->names.size;
    append(s, &s->names, zero);
    if (is_link && !add_said_string(s, SAYS_LONG_LINK, SAYS_LINK_PATH))
        append(s, &s->names, string_in(s->header + LINK_AT, NAME_SIZE));
    append(s, &s->names, zero);
    return length;
}

static int64_t number_at(tar_scanner *s, size_t at, size_t size)
{
    int64_t value;
    require(s, kkz_tar_number(s->header + at, size, &value), "has a field that is no number");
    return value;
}

static int64_t said_number(const tar_scanner *s, tar_saying what, int64_t otherwise)
{
    const tar_overrides *const speaker = who_says(s, what);
    return speaker ? speaker->numbers[what] : otherwise;
}

static uint64_t as_size(tar_scanner *s, int64_t size)
{
    require(s, size >= 0 && size < MEMBER_SIZE_MAX, "has an impossible size");
    return s->verdict == TAR_GOES_ON ? (uint64_t)size : 0;
}

static kkz_member_type type_of(uint8_t flag)
{
    if (flag >= '0' && flag <= '6')
        return (kkz_member_type)(flag - '0');
    return flag == 0 || flag == '7' || flag == 'S' ? KKZ_MEMBER_FILE
           : flag == 'D'                           ? KKZ_MEMBER_FOLDER
                                                   : KKZ_MEMBER_OTHER;
}

/* As POSIX says, symbolic links, devices, plain folders and FIFOs have no data whatever their size;
 * nor has a hard link outside pax. */
static void end_headers(tar_scanner *s)
{
    const uint8_t flag = s->header[TYPE_AT];
    kkz_member member = {.type = type_of(flag)};
    const bool hard = member.type == KKZ_MEMBER_HARD_LINK;
    const uint64_t stored =
        as_size(s, said_number(s, SAYS_SIZE, hard ? 0 : number_at(s, SIZE_AT, LONG_NUMBER)));
    const int64_t size = flag == 'S' ? number_at(s, REAL_SIZE_AT, LONG_NUMBER) : (int64_t)stored;
    member.size = as_size(s, said_number(s, SAYS_REAL_SIZE, size));
    member.mtime = said_number(s, SAYS_MTIME, number_at(s, MTIME_AT, LONG_NUMBER));
    member.mode = (uint32_t)(number_at(s, MODE_AT, SHORT_NUMBER) & PERMISSION_BITS);
    const size_t length = find_names(s, hard || member.type == KKZ_MEMBER_SYMBOLIC_LINK);
    if (s->verdict != TAR_GOES_ON)
        return;
    member.name = (const char *)s->names.data;
    member.link = member.name + length + 1;
    if (member.type == KKZ_MEMBER_FILE && length > 0 && member.name[length - 1] == '/')
        member.type = KKZ_MEMBER_FOLDER;
    s->skipping = flag >= '2' && flag <= '6' ? 0 : whole_records(stored);
    report(s, &member, s->headers);
    s->headers = 0;
    s->start = s->skipping ? s->start : s->position;
}

static void take_record(tar_scanner *s)
{
    if (s->headers > 0) {
        if (!s->record[MAP_RECORD_GOES_ON_AT])
            end_headers(s);
        return;
    }
    if (all_zero(s->record, RECORD_SIZE)) {
        require(s, s->position - s->start == RECORD_SIZE, "ends after its extensions");
        if (s->verdict == TAR_GOES_ON && s->ignores_zeros)
            s->start = s->position;
        else if (s->verdict == TAR_GOES_ON)
            s->verdict = TAR_ENDED;
        return;
    }
    memcpy(s->header, s->record, RECORD_SIZE);
    require(s, kkz_is_tar_header(s->header), "has a header that fails its checksum");
    if (!is_extension(s->header[TYPE_AT])) {
        s->headers = s->position - s->start;
        if (s->header[TYPE_AT] != 'S' || !s->header[MAP_GOES_ON_AT])
            end_headers(s);
        return;
    }
    const uint64_t size = as_size(s, number_at(s, SIZE_AT, LONG_NUMBER));
    require(s, size <= EXTENSION_MAX, "has an extension of over 16 MiB");
    s->extension_size = (size_t)min_u64(size, EXTENSION_MAX);
    if (size == 0)
        end_extension(s);
}

static slice take(tar_scanner *s, slice *bytes, uint64_t most)
{
    const slice part = take_front(bytes, (size_t)min_u64(most, bytes->size));
    s->position += part.size;
    return part;
}

void kkz_scan_tar(tar_scanner *s, slice bytes)
{
    while (bytes.size > 0 && s->verdict == TAR_GOES_ON) {
        if (s->skipping > 0) {
            s->skipping -= take(s, &bytes, s->skipping).size;
            s->start = s->skipping ? s->start : s->position;
        } else if (s->extension_size > 0) {
            const uint64_t wanted = whole_records(s->extension_size);
            append(s, &s->extension, take(s, &bytes, wanted - s->extension.size));
            if (s->extension.size == wanted)
                end_extension(s);
        } else {
            const slice part = take(s, &bytes, RECORD_SIZE - s->gathered);
            memcpy(s->record + s->gathered, part.bytes, part.size);
            s->gathered = (s->gathered + part.size) % RECORD_SIZE;
            if (s->gathered == 0)
                take_record(s);
        }
    }
    if (s->verdict != TAR_ENDED || s->goes_on)
        return;
    s->goes_on = !all_zero(bytes.bytes, bytes.size);
    for (size_t i = 0; s->goes_on && bytes.bytes[i] == 0; i++)
        s->past_end++;
    s->past_end += s->goes_on ? 0 : bytes.size;
}

void kkz_tar_scanner_finish(tar_scanner *s)
{
    const size_t padding = s->ignores_zeros && all_zero(s->record, s->gathered) ? s->gathered : 0;
    require(s, s->position > padding && s->position - padding == s->start, "is cut off");
    s->verdict = s->verdict == TAR_GOES_ON ? TAR_ENDED : s->verdict;
}
