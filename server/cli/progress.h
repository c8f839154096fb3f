/* The progress bar of `pfss run`, on a terminal's standard error. */
#ifndef PFSS_SERVER_CLI_PROGRESS_H
#define PFSS_SERVER_CLI_PROGRESS_H

#include "server/store/jobs.h"

/* The line as it is drawn, shorter than `columns`:
 *
 *     [#########.....................]  31%  4/14 points  2 min 5 s left */
void progress_format(const store_job *job, int columns, char *line, size_t size);

/* Whether standard error is a terminal that can redraw a line. */
bool progress_can_draw(void);
void progress_draw(const store_job *job);
void progress_erase(void);

#endif
