#include "platform/calendar.h"

#include <time.h>

int64_t kkz_now(void)
{
    return time(NULL);
}

local_time kkz_local_time(int64_t seconds)
{
    struct tm parts = {0};
    tzset();
    localtime_r(&(time_t){(time_t)seconds}, &parts);
    const int32_t years = parts.tm_year + 1899;
    return (local_time){years + 1,
                        parts.tm_mon + 1,
                        parts.tm_mday,
                        parts.tm_hour,
                        parts.tm_min,
                        parts.tm_sec,
                        365 * years + years / 4 - years / 100 + years / 400 + parts.tm_yday};
}
