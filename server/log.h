/* The server's log: one line an event on standard error, safe to call from any thread.
 *
 *     2026-03-01T09:15:02.113Z info job id=k3v9x2m7q1ab event=started
 *
 * Control characters and broken UTF-8 are written as \xNN, so users' text can neither forge a line
 * nor drive a terminal. Long lines are cut. By convention the text is a topic, then key=value. */
#ifndef PFSS_SERVER_LOG_H
#define PFSS_SERVER_LOG_H

#include <stddef.h>

typedef enum { LOG_LEVEL_INFO, LOG_LEVEL_WARNING, LOG_LEVEL_ERROR, LOG_LEVEL_NONE } log_level;

/* Drops lines below `lowest`. Call it before starting threads; the default is LOG_LEVEL_INFO. */
void log_set_level(log_level lowest);

__attribute__((format(printf, 2, 3))) void log_write(log_level level, const char *format, ...);
#define log_info(...) log_write(LOG_LEVEL_INFO, __VA_ARGS__)
#define log_warning(...) log_write(LOG_LEVEL_WARNING, __VA_ARGS__)
#define log_error(...) log_write(LOG_LEVEL_ERROR, __VA_ARGS__)

/* Copies `text` as the log would write it, cut at a whole character to fit `size` > 0 bytes. */
void log_escape(const char *text, char *out, size_t size);

#endif
