/* The table of a request's fields. The reader, libpfss, the JSON Schema and the viewer's form all
 * go by it. To add a field, give pfss_point a member, and the table in fields.c a row. */
#ifndef PFSS_CORE_FIELDS_H
#define PFSS_CORE_FIELDS_H

#include "core/methods/method.h"

enum { PFSS_MAX_CHOICES = 32, PFSS_MAX_TAGS = 32 };

typedef enum {
    PFSS_FIELD_NUMBER,     /* whole, unless its member is a double */
    PFSS_FIELD_CHOICE,     /* one of `choices` */
    PFSS_FIELD_START,      /* the same, or a list of occupations within the bounds */
    PFSS_FIELD_KIND,       /* a choice among the methods' kinds */
    PFSS_FIELD_METHOD,     /* a choice among the methods of the field's kind */
    PFSS_FIELD_MODEL,      /* a choice among the families, with its parameters */
    PFSS_FIELD_TEXT,       /* the bounds count characters */
    PFSS_FIELD_TAGS,       /* a list of such texts */
    PFSS_FIELD_MILESTONES, /* a list of numbers */
    PFSS_FIELD_GROUP,      /* holds the fields whose names begin with its own and a dot */
} pfss_field_type;

/* What it means to leave a field out. Its member then holds `fallback`. */
typedef enum {
    PFSS_DEFAULTED, /* that is its default; a choice's default is the first */
    PFSS_REQUIRED,
    PFSS_OPTIONAL,  /* it has no value */
    PFSS_AUTOMATIC, /* the same as "auto" */
    PFSS_DRAWN,     /* a job draws it at random */
} pfss_absence;

/* An operator's limits apply to these, and a request gives just one of the masses. */
typedef enum { PFSS_SIZE_NONE, PFSS_SIZE_RING, PFSS_SIZE_MASS } pfss_size;

typedef enum {
    PFSS_NO_MEMBER,
    PFSS_MEMBER_DOUBLE,
    PFSS_MEMBER_INT32,
    PFSS_MEMBER_INT64,
    PFSS_MEMBER_BOOL,
    PFSS_MEMBER_METHOD, /* stored as its place in pfss_methods */
} pfss_member_type;

typedef struct {
    const char *name;
    int value;
    const char *kind; /* NULL for every kind */
    const char *help;
} pfss_choice;

typedef struct {
    const char *name; /* with its place, as in "stop.ess" */
    const char *label, *help;
    const char *kind; /* NULL for every kind */
    pfss_field_type type;
    pfss_absence absence;
    double minimum, maximum; /* both allowed */
    double fallback;
    const pfss_choice *choices; /* ended by {0} */
    size_t offset;              /* of its member in pfss_point */
    pfss_member_type member;

    /* The rest is for the few fields that need it. */
    pfss_size size;
    bool scans;     /* it may be a list or a range; later rows run faster */
    bool jobs_only; /* libpfss does not take it */
    bool prominent; /* the form shows it without "More settings" */
    const char *placeholder;
    const char *shown_with[2]; /* the form shows it only where that field has that choice */
    const char *advice;        /* for a job of another kind that gives it */
    /* Holds it against the rows above it. If it does not fit them, writes why. */
    bool (*fits)(const pfss_point *point, char *why, size_t size);
} pfss_field;

/* In the order of the filled-in request, and ended by {0}. */
extern const pfss_field pfss_fields[];

/* Its name without its place. */
const char *pfss_field_key(const pfss_field *self);
/* `group` is a group's name, or "" for the top of a request. */
bool pfss_field_is_in(const pfss_field *self, const char *group);
/* Here and below, `kind` is a kind's name, or NULL for any. */
bool pfss_field_applies(const pfss_field *self, const char *kind);
/* Returns how many it has: 0 unless it is a choice. */
int pfss_field_choices(const pfss_field *self, const char *kind, pfss_choice out[PFSS_MAX_CHOICES]);

/* `value` must be within the bounds, or be the fallback or a choice's. */
void pfss_field_store(const pfss_field *self, pfss_point *point, double value);
/* A fraction is taken to 15 digits. R and MATLAB write no more, and the least change would give a
 * request that they send again other random numbers. */
double pfss_field_round(double value);
/* Of a number. */
double pfss_field_load(const pfss_field *self, const pfss_point *point);

/* The point of a request that gives nothing but its kind. */
pfss_point pfss_default_point(const pfss_kind *kind);

#endif
