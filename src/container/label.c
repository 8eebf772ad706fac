#include "container/label.h"

#include "base/checksum.h"

enum {
    TIME_AT = 8,
    LEVEL_AT = 16,
    PARENT_ID_AT = 17,
    NAME_SIZE_AT = PARENT_ID_AT + SEAL_SIZE,
    BODY_MAX = 1 << 10, /* later releases may append fields */
};

#define BAD_LABEL damage("has a damaged label or seal")

bool kkz_is_version_name(const char *name)
{
    size_t size = 0;
    while ((uint8_t)name[size] >= ' ' && !strchr("/\\\x7F", name[size]))
        size++;
    return !name[size] && size - 1 < KKZ_NAME_MAX && name[0] != '.';
}

slice kkz_put_seal(uint8_t to[SEAL_SIZE], content_id own)
{
    store64(to, own.size);
    store64(to + 8, own.hash);
    return (slice){to, SEAL_SIZE};
}

static content_id take_id(const uint8_t *from)
{
    return (content_id){load64(from), load64(from + 8)};
}

slice kkz_put_label(uint8_t to[LABEL_MAX], const version_label *label)
{
    const size_t size = strlen(label->parent);
    store64(to, label->number);
    store64(to + TIME_AT, (uint64_t)label->time);
    to[LEVEL_AT] = (uint8_t)label->level;
    kkz_put_seal(to + PARENT_ID_AT, label->parent_id);
    to[NAME_SIZE_AT] = (uint8_t)size;
    memcpy(to + LABEL_MIN, label->parent, size);
    return (slice){to, LABEL_MIN + size};
}

static bool read_header(context *work, const kkz_source *archive, uint64_t offset,
                        frame_header *header)
{
    uint8_t bytes[FRAME_HEADER_SIZE];
    return offset + sizeof bytes <= archive->size &&
           kkz_source_read(work, archive, offset, bytes, sizeof bytes) == KKZ_OK &&
           kkz_take_frame_header(bytes, header).status == KKZ_OK;
}

/* Returns its size without the hash, or 0 if it is unsound. */
static size_t read_body(context *work, const kkz_source *archive, uint64_t offset, uint64_t size,
                        uint8_t body[BODY_MAX])
{
    if (size > BODY_MAX || offset + FRAME_HEADER_SIZE + size > archive->size ||
        kkz_source_read(work, archive, offset + FRAME_HEADER_SIZE, body, (size_t)size) != KKZ_OK)
        return 0;
    const size_t own = (size_t)size - BODY_HASH_SIZE;
    return load64(body + own) == kkz_hash(body, own, 0) ? own : 0;
}

static bool take_label(slice body, version_label *label)
{
    const size_t size = body.size >= LABEL_MIN ? body.bytes[NAME_SIZE_AT] : UINT8_MAX;
    if (size > KKZ_NAME_MAX || LABEL_MIN + size > body.size)
        return false;
    *label = (version_label){load64(body.bytes), (int64_t)load64(body.bytes + TIME_AT),
                             body.bytes[LEVEL_AT], take_id(body.bytes + PARENT_ID_AT), ""};
    memcpy(label->parent, body.bytes + LABEL_MIN, size);
    return label->number <= NUMBER_MAX && label->time > 0 && label->time <= KKZ_TIME_MAX &&
           label->level <= KKZ_LEVEL_MAX && label->parent_id.size <= KKZ_REFERENCE_MAX &&
           strlen(label->parent) == size && (size == 0 || kkz_is_version_name(label->parent));
}

fault kkz_read_label(context *work, const kkz_source *archive, version_label *label)
{
    uint8_t body[BODY_MAX];
    frame_header header;
    bool sound = read_header(work, archive, 0, &header);
    const uint64_t offset =
        sound && header.skipped_kind == KIND_OPENING ? FRAME_HEADER_SIZE + SKIPPED_TAIL_SIZE : 0;
    sound = sound && (offset == 0 || read_header(work, archive, offset, &header));
    if (sound && header.skipped_kind != KIND_LABEL)
        return (fault){KKZ_FOREIGN, "is no version", 0};
    if (sound &&
        take_label((slice){body, read_body(work, archive, offset, header.size, body)}, label))
        return NO_FAULT;
    *label = (version_label){0};
    return BAD_LABEL;
}

fault kkz_read_seal(context *work, const kkz_source *archive, uint64_t offset, content_id *own)
{
    uint8_t body[BODY_MAX];
    frame_header header;
    if (!read_header(work, archive, offset, &header) || header.skipped_kind != KIND_SEAL ||
        read_body(work, archive, offset, header.size, body) < SEAL_SIZE)
        return BAD_LABEL;
    *own = take_id(body);
    return NO_FAULT;
}
