#include "server/log.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { MAX_TEXT = 1536, ESCAPE_SIZE = 4 };

static log_level lowest_level = LOG_LEVEL_INFO;

void log_set_level(log_level lowest) {
    lowest_level = lowest;
}

/* C1 controls, and the separators and direction marks that break or reorder a line on screen. */
static bool disturbs_a_line(unsigned code) {
    return code < 0xA0 || (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

/* The length of the printable character at `text`, or 0 where the byte needs an escape. */
static size_t printable_length(const unsigned char *text) {
    static const unsigned smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0xC2 || text[0] > 0xF4)
        return text[0] >= ' ' && text[0] <= '~' ? 1 : 0;
    size_t length = 2 + (size_t)(text[0] >= 0xE0) + (size_t)(text[0] >= 0xF0);
    unsigned code = text[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3FU);
    }
    bool valid = code >= smallest[length] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
    return valid && !disturbs_a_line(code) ? length : 0;
}

void log_escape(const char *text, char *out, size_t size) {
    const unsigned char *next = (const unsigned char *)text;
    size_t used = 0;
    while (*next != '\0') {
        size_t length = printable_length(next);
        if (used + (length > 0 ? length : ESCAPE_SIZE) >= size)
            break;
        if (length > 0) {
            memcpy(out + used, next, length);
            used += length;
            next += length;
        } else {
            (void)snprintf(out + used, size - used, "\\x%02x", *next++);
            used += ESCAPE_SIZE;
        }
    }
    out[used] = '\0';
}

__attribute__((format(printf, 2, 0))) static void write_line(log_level level, const char *format,
                                                             va_list arguments) {
    static const char *const names[] = {"info", "warning", "error"};
    if (level < lowest_level)
        return;
    char raw[MAX_TEXT];
    char text[MAX_TEXT];
    (void)vsnprintf(raw, sizeof raw, format, arguments);
    log_escape(raw, text, sizeof text);

    struct timespec now;
    struct tm utc;
    char date[32];
    clock_gettime(CLOCK_REALTIME, &now);
    (void)strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &utc));
    /* One call, which stdio locks: lines from different threads never mix. */
    (void)fprintf(stderr, "%s.%03ldZ %s %s\n", date, now.tv_nsec / 1000000, names[level], text);
}

void log_info(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line(LOG_LEVEL_INFO, format, arguments);
    va_end(arguments);
}

void log_warning(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line(LOG_LEVEL_WARNING, format, arguments);
    va_end(arguments);
}

void log_error(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line(LOG_LEVEL_ERROR, format, arguments);
    va_end(arguments);
}
