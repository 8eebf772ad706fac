#include "cli/arguments/values.h"

#include "cli/reports/messages.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

static bool read_size(const char *text, uint64_t *size)
{
    static const char units[] = "KMGT";
    if (!isdigit((unsigned char)*text))
        return false;
    for (*size = 0; isdigit((unsigned char)*text); text++)
        if (__builtin_mul_overflow(*size, 10U, size) ||
            __builtin_add_overflow(*size, *text - '0', size))
            return false;
    const char *const unit = *text ? strchr(units, toupper((unsigned char)*text)) : NULL;
    if (unit && __builtin_mul_overflow(*size, UINT64_C(1024) << 10 * (unit - units), size))
        return false;
    text += unit != NULL;
    return !*text || strcasecmp(text, "B") == 0 ||
           (unit && (strcasecmp(text, "i") == 0 || strcasecmp(text, "iB") == 0));
}

bool parse_size(const char *name, const char *text, uint64_t low, uint64_t high, uint64_t *size)
{
    if (read_size(text, size) && *size >= low && *size <= high)
        return true;
    if (high == UINT64_MAX)
        complain(NULL, "--%s takes a size such as 100, 64K or 2G, at least %" PRIu64 "; not '%s'",
                 name, low, text);
    else
        complain(NULL, "--%s takes a number from %s to %s; not '%s'", name, exact_size(low).text,
                 exact_size(high).text, text);
    return false;
}

bool parse_choice(const char *name, const char *text, const char *const *choices, uint32_t *choice)
{
    char all[256] = "";
    for (*choice = 0; choices[*choice]; ++*choice) {
        if (strcmp(text, choices[*choice]) == 0)
            return true;
        const char *const joint = *choice == 0 ? "" : choices[*choice + 1] ? ", " : " or ";
        snprintf(all + strlen(all), sizeof all - strlen(all), "%s%s", joint, choices[*choice]);
    }
    complain(NULL, "--%s takes %s; not '%s'", name, all, text);
    return false;
}

/* What those first digits of the text say, if that is from 1 to 100; or 0. */
static uint32_t read_percent(const char *text, size_t digits)
{
    const unsigned long percent = digits >= 1 && digits <= 3 ? strtoul(text, NULL, 10) : 0;
    return percent <= 100 ? (uint32_t)percent : 0;
}

bool parse_memory(const char *name, const char *text, uint64_t low, uint64_t *size)
{
    const size_t digits = strspn(text, "0123456789");
    *size = 0;
    if (strcmp(text, "max") == 0)
        return true;
    if (strcmp(text + digits, "%") != 0)
        return parse_size(name, text, low, UINT64_MAX, size);
    const uint64_t percent = read_percent(text, digits);
    if (percent == 0) {
        complain(NULL, "--%s takes a percentage from 1%% to 100%%; not '%s'", name, text);
        return false;
    }
    *size = (kkz_default_memory_limit() / 100 + 1) * percent;
    return true;
}

bool parse_percent(const char *name, const char *text, double *percent)
{
    char *end;
    *percent = strtod(text, &end);
    if (end == text + strspn(text, "0123456789.") && strcmp(end, *end ? "%" : "") == 0 &&
        *percent >= 0.1 && *percent <= 100)
        return true;
    complain(NULL, "--%s takes a percentage from 0.1 to 100, not '%s'", name, text);
    return false;
}

bool parse_whole_percent(const char *name, const char *text, uint32_t *percent)
{
    const size_t digits = strspn(text, "0123456789");
    *percent = read_percent(text, digits);
    if (*percent > 0 && strcmp(text + digits, text[digits] ? "%" : "") == 0)
        return true;
    complain(NULL, "--%s takes a whole percentage from 1 to 100, not '%s'", name, text);
    return false;
}

bool parse_range(const char *text, uint64_t *start, uint64_t *length)
{
    char first[32];
    const char *const colon = strchr(text, ':');
    if (!colon || (size_t)(colon - text) >= sizeof first) {
        complain(NULL, "--range takes START:LENGTH, such as 1M:4K; not '%s'", text);
        return false;
    }
    snprintf(first, sizeof first, "%.*s", (int)(colon - text), text);
    *length = UINT64_MAX;
    return parse_size("range", first, 0, UINT64_MAX, start) &&
           (!colon[1] || parse_size("range", colon + 1, 0, UINT64_MAX, length));
}

bool parse_type(const char *text, kkz_options *options)
{
    const char *names[KKZ_FLOAT64 + 1];
    for (kkz_element element = KKZ_INT8; element <= COUNT_OF(names); element++)
        names[element - KKZ_INT8] = kkz_element_name(element);
    const size_t length = strlen(text);
    const char *const order = text + (length > 2 ? length - 2 : length);
    options->big_endian = strcmp(order, "be") == 0;
    const bool ordered = options->big_endian || strcmp(order, "le") == 0;
    char name[32];
    uint32_t choice;
    snprintf(name, sizeof name, "%.*s", (int)(ordered ? length - 2 : length), text);
    const bool known = parse_choice("type", name, names, &choice);
    options->element = (kkz_element)(KKZ_INT8 + choice);
    return known;
}

bool parse_shape(const char *text, uint64_t shape[KKZ_SHAPE_MAX])
{
    size_t count = 0;
    memset(shape, 0, KKZ_SHAPE_MAX * sizeof *shape);
    for (const char *next = text;; next++) {
        const size_t digits = strspn(next, "0123456789");
        const uint64_t size = digits > 0 && digits < 20 ? strtoull(next, NULL, 10) : 0;
        next += digits;
        if (size == 0 || !strchr("x,", *next)) {
            complain(NULL, "--shape takes sizes such as 24x512x512; not '%s'", text);
            return false;
        }
        if (count == KKZ_SHAPE_MAX)
            memmove(shape, shape + 1, --count * sizeof *shape);
        shape[count++] = size;
        if (!*next)
            return true;
    }
}

/* Takes from 1 to `most` digits. */
static bool take_digits(const char **text, size_t most, uint64_t *number)
{
    size_t count = 0;
    for (*number = 0; count < most && isdigit((unsigned char)**text); count++)
        *number = 10 * *number + (uint64_t)(*(*text)++ - '0');
    return count > 0;
}

bool parse_count(const char *name, const char *text, uint32_t *count)
{
    uint64_t number = UINT32_MAX;
    const char *rest = text;
    if (strcmp(text, "-1") != 0 && (!take_digits(&rest, 9, &number) || *rest)) {
        complain(NULL, "--%s takes a count, or -1 for all; not '%s'", name, text);
        return false;
    }
    *count = (uint32_t)number;
    return true;
}

/* 0 if there is no such day. */
static int64_t read_date(const char *text)
{
    static const char *const joints[] = {"", "-", "-", "T ", ":", ":"};
    uint64_t parts[COUNT_OF(joints)] = {0};
    size_t count = 0;
    for (; count < COUNT_OF(parts) && *text; count++) {
        text += strchr(joints[count], *text) != NULL;
        if (!take_digits(&text, count ? 2 : 4, &parts[count]))
            return 0;
    }
    struct tm date = {.tm_year = (int)parts[0] - 1900,
                      .tm_mon = (int)parts[1] - 1,
                      .tm_mday = (int)parts[2],
                      .tm_hour = (int)parts[3],
                      .tm_min = (int)parts[4],
                      .tm_sec = (int)parts[5],
                      .tm_isdst = -1};
    const int64_t seconds = mktime(&date);
    return !*text && count >= 3 && date.tm_mon + 1 == (int)parts[1] &&
                   date.tm_mday == (int)parts[2] && parts[4] < 60 && parts[5] < 60
               ? seconds
               : 0;
}

bool parse_time(const char *text, int64_t *seconds)
{
    uint64_t number;
    const char *rest = text + (*text == '@');
    *seconds = rest == text                                ? read_date(text)
               : take_digits(&rest, 12, &number) && !*rest ? (int64_t)number
                                                           : 0;
    if (*seconds > 0 && *seconds <= KKZ_TIME_MAX)
        return true;
    complain(
        NULL,
        "--time takes a local time such as 2026-03-01 or 2026-03-01T03:00, or @SECONDS; not '%s'",
        text);
    return false;
}

bool parse_span(const char *text, uint64_t *seconds)
{
    static const char units[] = "hdwmy";
    static const uint32_t hours[] = {1, 24, 7 * 24, 31 * 24, 365 * 24};
    const char *rest = text;
    *seconds = 0;
    for (uint64_t count; *seconds < KKZ_TIME_MAX && take_digits(&rest, 6, &count) && *rest;) {
        const char *const unit = strchr(units, *rest == 'H' ? 'h' : *rest);
        if (!unit)
            break;
        *seconds += count * hours[unit - units] * 3600;
        if (!*++rest && *seconds > 0)
            return true;
    }
    complain(NULL, "--keep-within takes a span such as 48h, 10d, 2w, 6m or 1y6m; not '%s'", text);
    return false;
}
