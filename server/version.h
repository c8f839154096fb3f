/* Which build this is. The build generates the values (tools/mk/generated.mk). */
#ifndef PFSS_SERVER_VERSION_H
#define PFSS_SERVER_VERSION_H

/* The release, as MAJOR.MINOR.PATCH. */
extern const char pfss_build_version[];

/* The git commit, with "-dirty" after local changes; "unknown" outside a checkout. */
extern const char pfss_build_commit[];

#endif
