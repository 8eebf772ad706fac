#include "cli/reports/progress.h"

#include "cli/platform/descriptors.h"
#include "cli/platform/signals.h"
#include "cli/reports/text.h"

#include <pthread.h>
#include <string.h>
#include <time.h>

enum {
    REDRAW_NANOSECONDS = 200 * 1000 * 1000,
    LINE_SIZE = 256,
    USUAL_COLUMNS = 80,
    NAME_COLUMNS_MIN = 8,
};

#define SORT_BYTES_PER_SECOND 12e6

typedef struct {
    uint64_t read;
    uint64_t written;
    double started;
} tally;

static struct {
    pthread_mutex_t lock;
    pthread_cond_t wake;
    pthread_t thread;
    bool running;
    bool stopping;
    int drawn; /* columns on the screen */
    operation task;
    bool verbose;
    bool by_reading; /* the work keeps pace with it */
    bool told_often;
    /* The current file; `name` is NULL between files. */
    const char *name;
    tally file;
    uint64_t total;
    uint64_t done;
    uint64_t done_when_written;
    double reported;
    double shown;
    /* The files that succeeded. */
    tally all;
    size_t files;
} meter = {.lock = PTHREAD_MUTEX_INITIALIZER, .wake = PTHREAD_COND_INITIALIZER};

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

/* The sort reports nothing until it ends. Meanwhile the figure creeps towards the sort's usual
 * share of what has been read. */
static double estimate_done(void)
{
    const bool exact = meter.task == MEASURE || meter.task == FACTORIZE;
    if (meter.by_reading || meter.told_often || (!exact && meter.task != COMPRESS))
        return (double)(meter.by_reading ? meter.file.read : meter.done);
    const double waiting = (double)meter.file.read - (double)meter.done;
    const double sorted = (now() - meter.reported) * SORT_BYTES_PER_SECOND;
    const double guess =
        waiting > 0 ? (exact ? 0.8 : 0.25) * waiting * sorted / (waiting + sorted) : 0;
    if ((double)meter.done + guess > meter.shown)
        meter.shown = (double)meter.done + guess;
    return meter.shown;
}

static double ratio(uint64_t read, uint64_t written)
{
    const bool shrinks = meter.task == COMPRESS || meter.task == FACTORIZE;
    const uint64_t small = shrinks ? written : read;
    return small ? (double)(shrinks ? read : written) / (double)small : 0;
}

static short_text clock_text(double seconds)
{
    short_text result;
    const unsigned whole = seconds < 359999 ? (unsigned)seconds : 359999;
    if (whole >= 3600)
        snprintf(result.text, sizeof result.text, "%u:%02u:%02u", whole / 3600, whole / 60 % 60,
                 whole % 60);
    else
        snprintf(result.text, sizeof result.text, "%u:%02u", whole / 60, whole % 60);
    return result;
}

/* The fields in their order on the line. */
enum {
    SHARE,
    SIZES,
    RATIO,
    SPEED,
    TIME,
    FIELDS
};

static void describe(char fields[FIELDS][LINE_SIZE])
{
    const double done = estimate_done();
    const double elapsed = now() - meter.file.started;
    const double total = (double)meter.total;
    const bool known = done > 0 && total >= done;
    if (meter.total)
        snprintf(fields[SHARE], LINE_SIZE, "%2.0f%%  ",
                 done < 0.99 * total ? 100 * done / total : 99);
    snprintf(fields[SIZES], LINE_SIZE, "%s%s%s  ", readable_size((uint64_t)done).text,
             meter.file.written ? " -> " : "",
             meter.file.written ? readable_size(meter.file.written).text : "");
    if (meter.file.written && meter.done_when_written)
        snprintf(fields[RATIO], LINE_SIZE, "%.2fx  ",
                 ratio(meter.task == COMPRESS ? meter.done_when_written : (uint64_t)done,
                       meter.file.written));
    snprintf(fields[SPEED], LINE_SIZE, "%s/s  ", readable_size((uint64_t)(done / elapsed)).text);
    snprintf(fields[TIME], LINE_SIZE, "%s%s",
             clock_text(known ? elapsed * (total - done) / done + 1 : elapsed).text,
             known ? " left" : "");
}

static int columns(void)
{
    const int width = terminal_columns(STANDARD_ERROR);
    return width == 0 ? USUAL_COLUMNS : width < LINE_SIZE ? width : LINE_SIZE;
}

/* The end of the name, in ASCII so that its width is known. */
static int draw_name(int room)
{
    const size_t length = strlen(meter.name);
    const bool cut = length + 2 > (size_t)room;
    const char *next = cut ? meter.name + length - (size_t)(room - 5) : meter.name;
    print(&remarks, "%s", cut ? "..." : "");
    for (; *next; next++)
        print(&remarks, "%c", *next >= ' ' && *next <= '~' ? *next : '?');
    print(&remarks, "  ");
    return cut ? room : (int)length + 2;
}

static void draw(void)
{
    static const size_t dropped_first[] = {SIZES, RATIO, SPEED, TIME, SHARE};
    char fields[FIELDS][LINE_SIZE] = {""};
    describe(fields);
    const int width = columns() - 1;
    int used = 0;
    for (size_t i = 0; i < FIELDS; i++)
        used += (int)strlen(fields[i]);
    for (size_t i = 0; used > width && i < FIELDS; i++) {
        used -= (int)strlen(fields[dropped_first[i]]);
        fields[dropped_first[i]][0] = '\0';
    }
    print(&remarks, "\r");
    if (width - used >= NAME_COLUMNS_MIN)
        used += draw_name(width - used);
    for (size_t i = 0; i < FIELDS; i++)
        print(&remarks, "%s", fields[i]);
    print(&remarks, "%*s", meter.drawn > used && meter.drawn <= width ? meter.drawn - used : 0, "");
    print_flush(&remarks);
    meter.drawn = used;
}

static void *redraw(void *unused)
{
    pthread_mutex_lock(&meter.lock);
    while (!meter.stopping) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + REDRAW_NANOSECONDS) / 1000000000;
        until.tv_nsec = (until.tv_nsec + REDRAW_NANOSECONDS) % 1000000000;
        pthread_cond_timedwait(&meter.wake, &meter.lock, &until);
        if (meter.name)
            draw();
    }
    pthread_mutex_unlock(&meter.lock);
    return unused;
}

void progress_begin(const settings *asked, const char *name, uint64_t total)
{
    pthread_mutex_lock(&meter.lock);
    meter.task = asked->task;
    meter.by_reading = asked->task == UNFACTORIZE || asked->estimate > 0;
    meter.verbose = asked->verbose && !asked->quiet && (asked->file_count > 1 || asked->recursive);
    meter.name = name;
    meter.total = total;
    meter.reported = now();
    meter.file = (tally){0, 0, meter.reported};
    meter.done = meter.done_when_written = 0;
    meter.shown = 0;
    meter.told_often = false;
    if (meter.all.started == 0)
        meter.all.started = meter.reported;
    if (asked->progress && !meter.running) {
        hold_signals();
        meter.running = pthread_create(&meter.thread, NULL, redraw, NULL) == 0;
        release_signals();
    }
    pthread_mutex_unlock(&meter.lock);
}

void progress_set_total(uint64_t total)
{
    pthread_mutex_lock(&meter.lock);
    meter.total = total;
    pthread_mutex_unlock(&meter.lock);
}

void progress_add_read(uint64_t size)
{
    pthread_mutex_lock(&meter.lock);
    meter.file.read += size;
    pthread_mutex_unlock(&meter.lock);
}

void progress_add_written(uint64_t size)
{
    pthread_mutex_lock(&meter.lock);
    meter.file.written += size;
    meter.done_when_written = meter.done;
    pthread_mutex_unlock(&meter.lock);
}

void progress_count_exactly(void)
{
    pthread_mutex_lock(&meter.lock);
    meter.told_often = true;
    meter.done = 0;
    meter.file.started = now();
    pthread_mutex_unlock(&meter.lock);
}

int progress_set_done(void *user, uint64_t done)
{
    (void)user;
    pthread_mutex_lock(&meter.lock);
    meter.done = done;
    meter.reported = now();
    pthread_mutex_unlock(&meter.lock);
    return 0;
}

void progress_hide(void)
{
    pthread_mutex_lock(&meter.lock);
    if (meter.drawn)
        print(&remarks, "\r%*s\r", meter.drawn, "");
    print_flush(&remarks);
    meter.drawn = 0;
}

void progress_show(void)
{
    print_flush(&remarks);
    pthread_mutex_unlock(&meter.lock);
}

static void print_tally(tally sums)
{
    const double seconds = now() - sums.started;
    print(&remarks, "%s -> %s, %.2fx, %.1f s%s\n", readable_size(sums.read).text,
          readable_size(sums.written).text, ratio(sums.read, sums.written), seconds,
          meter.task == TEST ? ", intact" : "");
}

void progress_end(bool succeeded)
{
    progress_hide();
    if (succeeded && meter.name && !prints_report(meter.task)) {
        meter.files++;
        meter.all.read += meter.file.read;
        meter.all.written += meter.file.written;
        if (meter.verbose) {
            print_escaped(&remarks, meter.name, FOR_TERMINAL);
            print(&remarks, ": ");
            print_tally(meter.file);
        }
    }
    meter.name = NULL;
    progress_show();
}

void progress_finish(const settings *asked)
{
    pthread_mutex_lock(&meter.lock);
    meter.stopping = true;
    pthread_cond_signal(&meter.wake);
    pthread_mutex_unlock(&meter.lock);
    if (meter.running)
        pthread_join(meter.thread, NULL);
    if (!asked->summary || meter.files == 0)
        return;
    if (asked->file_count > 1 || asked->recursive) {
        print(&remarks, "%zu file%s: ", meter.files, meter.files == 1 ? "" : "s");
    } else if (asked->file_count == 1) {
        print_escaped(&remarks, asked->files[0], FOR_TERMINAL);
        print(&remarks, ": ");
    }
    print_tally(meter.all);
    print_flush(&remarks);
}
