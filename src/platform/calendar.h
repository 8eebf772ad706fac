/* The time of day, and the local calendar. */
#ifndef KKZ_PLATFORM_CALENDAR_H
#define KKZ_PLATFORM_CALENDAR_H

#include "base/bytes.h"

typedef struct {
    int32_t year;
    int32_t month; /* from 1, as is */
    int32_t day;
    int32_t hour;
    int32_t minute;
    int32_t second;
    int32_t days; /* since a Monday long ago */
} local_time;

/* In seconds since 1970. */
int64_t kkz_now(void);
local_time kkz_local_time(int64_t seconds);

#endif
