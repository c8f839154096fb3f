#include "server/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "server/text/encoding.h"

enum { MAX_TEXT = 1536, ESCAPE_SIZE = 4 };

static log_level lowest_level = LOG_LEVEL_INFO;

void log_set_level(log_level lowest) {
    lowest_level = lowest;
}

/* Controls, and the separators and direction marks that break or reorder a line on screen. */
static bool disturbs_a_line(uint32_t code) {
    return code < ' ' || (code > '~' && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069);
}

void log_escape(const char *text, char *out, size_t size) {
    size_t used = 0;
    for (const char *end = text + strlen(text); text < end;) {
        uint32_t code;
        size_t length = job_read_character(text, (size_t)(end - text), &code);
        bool printable = length > 0 && !disturbs_a_line(code);
        if (used + (printable ? length : ESCAPE_SIZE) >= size)
            break;
        if (printable) {
            memcpy(out + used, text, length);
            used += length;
            text += length;
        } else {
            (void)snprintf(out + used, size - used, "\\x%02x", (unsigned char)*text++);
            used += ESCAPE_SIZE;
        }
    }
    out[used] = '\0';
}

void log_write(log_level level, const char *format, ...) {
    static const char *const names[] = {"info", "warning", "error"};
    if (level < lowest_level)
        return;
    char raw[MAX_TEXT];
    char text[MAX_TEXT];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    log_escape(raw, text, sizeof text);

    struct timespec now;
    struct tm utc;
    char date[32];
    clock_gettime(CLOCK_REALTIME, &now);
    (void)strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &utc));
    /* One call, which stdio locks: lines from different threads never mix. */
    (void)fprintf(stderr, "%s.%03ldZ %s %s\n", date, now.tv_nsec / 1000000, names[level], text);
}
