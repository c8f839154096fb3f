#include "server/cli/progress.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { LONGEST_BAR = 30, SHORTEST_BAR = 5, ROOM_FOR_TEXT = 50, USUAL_COLUMNS = 80 };
enum { MINUTE = 60, HOUR = 3600, DAY = 86400 };

static void format_time_left(double seconds, char *text, size_t size) {
    text[0] = '\0';
    if (!(seconds < 1000.0 * DAY))
        return;
    int whole = (int)ceil(seconds);
    if (whole >= DAY)
        snprintf(text, size, "  %d d %d h left", whole / DAY, whole % DAY / HOUR);
    else if (whole >= HOUR)
        snprintf(text, size, "  %d h %d min left", whole / HOUR, whole % HOUR / MINUTE);
    else if (whole >= MINUTE)
        snprintf(text, size, "  %d min %d s left", whole / MINUTE, whole % MINUTE);
    else
        snprintf(text, size, "  %d s left", whole);
}

void progress_format(const store_job *job, int columns, char *line, size_t size) {
    int width = (int)fmax(SHORTEST_BAR, fmin(LONGEST_BAR, columns - ROOM_FOR_TEXT));
    char bar[LONGEST_BAR + 1] = "";
    for (int i = 0; i < width; i++)
        bar[i] = i + 1 <= job->progress * width ? '#' : '.';
    char points[40] = "";
    if (job->points > 1)
        snprintf(points, sizeof points, "  %d/%d points", job->points_done, job->points);
    char left[40];
    format_time_left(job->seconds_left, left, sizeof left);
    snprintf(line, (size_t)columns < size ? (size_t)columns : size, "[%s] %3d%%%s%s", bar,
             (int)(100 * job->progress), points, left);
}

bool progress_can_draw(void) {
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

/* The cursor is left at the start of the line, so that a warning writes over the bar. */
void progress_draw(const store_job *job) {
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    char line[128];
    progress_format(job, window.ws_col > 0 ? window.ws_col : USUAL_COLUMNS, line, sizeof line);
    fprintf(stderr, "\r%s\033[K\r", line);
}

void progress_erase(void) {
    fputs("\r\033[K", stderr);
}
