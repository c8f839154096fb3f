/* The records in tests/released/ of what a release did, and ways to hold the program to them.
 * A later release may add to anything in them, so only what a record names is compared. */
#ifndef PFSS_TESTS_SUPPORT_RELEASED_H
#define PFSS_TESTS_SUPPORT_RELEASED_H

#include <jansson.h>
#include <stdbool.h>

/* Whether PFSS_RENEW=1 asks the tests to write their records. */
bool released_renewing(void);

json_t *released_load(const char *name);
/* Members down to `depth` get a line each, so that a diff shows what was renewed. */
void released_save(const char *name, json_t *record, int depth);

/* A short copy of a document, for the caller to release. A long list becomes a digest. A list of
 * objects becomes one list for each member, so that a new member changes no digest. */
json_t *released_summary(json_t *document);
/* Prints each member of `record` that `actual` lacks or has changed, and returns their number. */
int released_differences(const char *where, json_t *record, json_t *actual);

#endif
