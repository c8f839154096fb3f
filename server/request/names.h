/* Matching what a user typed to the names of a request. */
#ifndef PFSS_SERVER_REQUEST_NAMES_H
#define PFSS_SERVER_REQUEST_NAMES_H

#include <stdbool.h>
#include <stddef.h>

/* Skips the spaces at both ends: returns the start, and the size of what is left. */
const char *job_name_trim(const char *typed, size_t *size);
/* Letter case and surrounding spaces do not count. */
bool job_name_matches(const char *typed, const char *name);

/* The likeliest meaning of `typed` among one or more names. */
const char *job_name_nearest(const char *typed, const char *const *names, int count);
/* For a field that is right elsewhere, and so not among `names`: where it belongs. Else NULL. */
const char *job_name_home(const char *typed, const char *const *names, int count);

/* Joins the names that are not NULL with commas. */
void job_names_list(const char *const *names, int count, char *out, size_t size);

#endif
