/* The field filter, on numbers and times as people and programs write them. */
#include "support/checks.h"

#include <stdio.h>

static size_t size_with(blob input, kkz_filter filter)
{
    kkz_options options = options_for(2, 0, 0);
    options.filter = filter;
    return assert_round_trip(input, &options);
}

/* Each form is given the year, month, day, hour, minute, second and millisecond. */
Test(fields, take_a_time_as_one_number_in_any_spelling)
{
    static const char *const forms[] = {"%d-%02d-%02dT%02d:%02d:%02d.%03d+01:00 up\n",
                                        "%d/%02d/%02d %02d:%02d:%02d,%03d up\r\n",
                                        "up;%3$02d.%2$02d.%1$d %4$02d:%5$02d:%6$02d,%7$03d;\r",
                                        "%2$02d/%3$02d/%1$d, %4$02d:%5$02d:%6$02d.%7$03d up\n",
                                        "{\n  \"at\": \"%d%02d%02dT%02d%02d%02d.%03dZ\"\n},",
                                        "[%d-%02d-%02d %02d:%02d:%02d.%03d000],"};
    for (size_t i = 0; i < COUNT(forms); i++) {
        blob text = {0};
        uint64_t state = 1;
        for (int line = 0, ms = 0; line < 8000; line++, ms += 60000 + (int)draw(&state, 16)) {
            char own[100];
            snprintf(own, sizeof own, forms[i], 2024, 2, 26 + ms / 86400000, ms / 3600000 % 24,
                     ms / 60000 % 60, ms / 1000 % 60, ms % 1000);
            blob_add_text(&text, own);
        }
        cr_expect_lt(size_with(text, KKZ_FILTER_AUTO), 8000 / 2 + 900, "four bits a line: %zu", i);
        blob_free(&text);
    }
}

Test(fields, gain_on_numbers_however_they_are_padded_or_signed)
{
    static const char *const forms[] = {"%.0f\n",  "%09.0f\n", "%12.2f\n",
                                        "%+.3f\n", "%g\n",     "x=%.1f;"};
    for (size_t i = 0; i < COUNT(forms); i++) {
        blob text = {0};
        uint64_t state = 1;
        for (int line = 0, value = -60000; line < 8000; line++, value += (int)draw(&state, 32)) {
            char own[100];
            snprintf(own, sizeof own, forms[i],
                     i < 2    ? value
                     : i == 4 ? value / 100.0
                              : value + 0.5);
            blob_add_text(&text, own);
        }
        cr_expect_lt(size_with(text, KKZ_FILTER_AUTO), 8000 * 5 / 8 + 900, "five bits a line: %zu",
                     i);
        blob_free(&text);
    }
}

Test(fields, give_back_every_odd_spelling)
{
    static const char *const pieces[] = {"0",
                                         "007",
                                         "-0",
                                         "-0.00",
                                         "-",
                                         "+1",
                                         "1.",
                                         ".5",
                                         "1.50",
                                         "1,5",
                                         ";",
                                         ",",
                                         "\t",
                                         "   ",
                                         "\n",
                                         "\r\n",
                                         "\"",
                                         "(",
                                         "\1",
                                         "9223372036854775808",
                                         "18446744073709551615999",
                                         "0.000000000000000001",
                                         "-999999999999999999",
                                         "2023-02-31",
                                         "0000-00-00 00:00:00",
                                         "2179-12-31T23:59:59.999999999",
                                         "2180-01-01",
                                         "23:59:60",
                                         "24:00:00",
                                         "Feb  3 04:05:06",
                                         "Feb 03 04:05:06",
                                         "31/Feb/1900:00:00:00",
                                         "13/12/2020",
                                         "12/13/2020",
                                         "1.2.3.4",
                                         "255.255.255.255",
                                         "256.1.1.1",
                                         "1.02.3.4",
                                         "0x",
                                         "0x00ff",
                                         "0xFFFFFFFFFFFFFFFFF",
                                         "deadbeef0123456789abcdef",
                                         "DeadBeef1",
                                         "123e4567-e89b-12d3-a456-426614174000",
                                         "\tat a.b(C.java:12)\n"};
    for (uint64_t seed = 0; seed < 400; seed++) {
        uint64_t state = seed;
        size_t chosen[6];
        blob text = {0};
        for (size_t i = 0; i < COUNT(chosen); i++)
            chosen[i] = draw(&state, COUNT(pieces));
        for (size_t left = 1 + draw(&state, seed % 20 ? 300 : 9000); left > 0; left--)
            blob_add_text(&text, pieces[draw(&state, 9) ? chosen[left % COUNT(chosen)]
                                                        : draw(&state, COUNT(pieces))]);
        size_with(text, KKZ_FILTER_FIELDS);
        blob_free(&text);
    }
}

Test(fields, gain_as_much_on_one_long_line)
{
    blob log = make_sample(SAMPLE_LOG, 1500000, 1);
    const size_t usual = size_with(log, KKZ_FILTER_AUTO);
    for (size_t i = 0; i < log.size; i++)
        log.bytes[i] = log.bytes[i] == '\n' ? '#' : log.bytes[i];
    cr_expect_lt(size_with(log, KKZ_FILTER_AUTO), usual * 115 / 100);
    blob_free(&log);
}
