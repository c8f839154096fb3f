/* GET /v1/jobs: filters from the query, and a link to the next page that keeps them. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/fields.h"
#include "server/http/query.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/http/status.h"

enum { DEFAULT_PAGE = 50, MAX_PAGE = 500 };
static const int64_t MAX_CURSOR = INT64_C(1) << 53;

static unsigned state_bit(const char *name, size_t length) {
    for (unsigned state = 0; state < STORE_STATE_COUNT; state++) {
        const char *known = store_state_names[state];
        if (strlen(known) == length && strncasecmp(known, name, length) == 0)
            return 1U << state;
    }
    return 0;
}

static unsigned read_states(http_request *request) {
    unsigned states = 0;
    for (const char *rest = http_query_text(request, "state"); rest != NULL && *rest != '\0';) {
        size_t length = strcspn(rest, ",");
        unsigned bit = state_bit(rest, length);
        if (bit == 0) {
            http_query_error(request, "state",
                             "must be queued, running, done, failed or cancelled, or several of "
                             "them with commas");
            break;
        }
        states |= bit;
        rest += length + (rest[length] == ',');
    }
    return states;
}

/* A minus sign before the name turns the order round. */
static void read_order(http_request *request, store_filter *filter) {
    const char *text = http_query_text(request, "sort");
    if (text == NULL)
        return;
    filter->rising = *text != '-';
    char allowed[256] = "";
    for (int order = 0; order < STORE_ORDER_COUNT; order++) {
        if (strcasecmp(text + !filter->rising, store_order_names[order]) == 0) {
            filter->order = (store_order)order;
            http_request_end_turn(request); /* sorting many jobs takes a while */
            return;
        }
        size_t used = strlen(allowed);
        snprintf(allowed + used, sizeof allowed - used, "%s, ", store_order_names[order]);
    }
    http_query_error(request, "sort", "must be one of %swith a minus sign for falling order",
                     allowed);
}

static void add_label(store_filter *filter, store_label label) {
    for (int i = 0; i < filter->label_count; i++)
        if (strcmp(filter->labels[i].name, label.name) == 0)
            return; /* families share parameter names */
    if (filter->label_count < STORE_MAX_LABELS)
        filter->labels[filter->label_count++] = label;
}

/* A misspelt name is refused, since an empty page would look like an answer. */
static void read_choice(http_request *request, store_filter *filter, const char *name,
                        pfss_field_type type) {
    pfss_choice choices[PFSS_MAX_CHOICES];
    int count = pfss_field_choices(&(pfss_field){.type = type}, NULL, choices);
    const char *text = http_query_text(request, name);
    char allowed[256] = "";
    for (int i = 0; i < count && text != NULL; i++) {
        if (strcasecmp(text, choices[i].name) == 0) {
            add_label(filter, (store_label){.name = name, .text = choices[i].name});
            return;
        }
        size_t used = strlen(allowed);
        snprintf(allowed + used, sizeof allowed - used, "%s%s", i > 0 ? ", " : "", choices[i].name);
    }
    if (text != NULL)
        http_query_error(request, name, "must be one of %s", allowed);
}

static void read_words(http_request *request, store_filter *filter) {
    read_choice(request, filter, "kind", PFSS_FIELD_KIND);
    read_choice(request, filter, "family", PFSS_FIELD_MODEL);
    const char *tag = http_query_text(request, "tag");
    if (tag != NULL)
        add_label(filter, (store_label){.name = "tag", .text = tag});
}

static void read_model_parameters(http_request *request, store_filter *filter) {
    for (int family = 0; family < PFSS_FAMILY_COUNT; family++) {
        for (int i = 0; i < pfss_families[family]->parameter_count; i++) {
            const char *name = pfss_families[family]->parameters[i].name;
            double number = http_query_number(request, name, -1e9, 1e9, NAN);
            if (!isnan(number))
                add_label(filter, (store_label){.name = name, .number = number});
        }
    }
}

static void add_url_encoded(job_text *text, const char *value) {
    for (; *value != '\0'; value++) {
        char encoded[4];
        unsigned char byte = (unsigned char)*value;
        snprintf(encoded, sizeof encoded, isalnum(byte) || strchr("-._~", byte) ? "%c" : "%%%02X",
                 byte);
        job_text_add(text, encoded);
    }
}

static void add_next_link(job_text *text, json_t *query, int64_t cursor) {
    if (cursor == 0) {
        job_text_add(text, "null");
        return;
    }
    job_text_add(text, "\"/v1/jobs?cursor=");
    job_text_add_integer(text, cursor);
    const char *name;
    json_t *value;
    json_object_foreach(query, name, value) {
        if (strcmp(name, "cursor") != 0) {
            job_text_add(text, "&");
            job_text_add(text, name);
            job_text_add(text, "=");
            add_url_encoded(text, json_string_value(value));
        }
    }
    job_text_add(text, "\"");
}

void http_list_jobs(http_request *request) {
    store_filter filter = {.owner = http_query_text(request, "owner"),
                           .text = http_query_text(request, "q")};
    filter.states = read_states(request);
    filter.limit = (int)http_query_whole(request, "limit", 1, MAX_PAGE, DEFAULT_PAGE);
    filter.cursor = http_query_whole(request, "cursor", 1, MAX_CURSOR, 0);
    read_order(request, &filter);
    read_words(request, &filter);
    read_model_parameters(request, &filter);
    store_page page;
    if (!http_query_finish(request) ||
        !http_check_store(request, queue_list(request->server->options.jobs, &filter, &page)))
        return;
    job_text text = {0};
    job_text_add(&text, "{\"jobs\":[");
    for (int i = 0; i < page.count; i++) {
        job_text_add(&text, i > 0 ? "," : "");
        http_status_write(&text, &page.jobs[i]);
    }
    job_text_add(&text, "],\"next\":");
    add_next_link(&text, request->query, page.next);
    job_text_add(&text, "}");
    store_page_clear(&page);
    size_t size = 0;
    char *bytes = job_text_take(&text, &size);
    http_reply_document(request, JOB_FORMAT_JSON, size, bytes);
}
