#include "server/http/query.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/model/family.h"
#include "server/http/reply.h"
#include "server/http/routes.h"
#include "server/log.h"

void http_query_error(http_request *request, const char *name, const char *format, ...) {
    char pointer[HTTP_SEGMENT_SIZE] = "/";
    char detail[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    log_escape(name, pointer + 1, sizeof pointer - 1);
    job_errors_add(&request->errors, JOB_ERROR_VALUE, pointer, "%s", detail);
}

static bool is_listed(const char *list, const char *name) {
    while (*list != '\0' && *list != '*') {
        size_t length = strcspn(list, ",");
        if (length == strlen(name) && strncmp(list, name, length) == 0)
            return true;
        list += length + strspn(list + length, ", ");
    }
    return *list == '*';
}

/* The route's parameters, with the families' spelt out. */
static void list_parameters(const http_route *route, char *out, size_t size) {
    static const char families[] = "{parameters}, ";
    const char *rest = strstr(route->parameters, families);
    snprintf(out, size, "%.*s", (int)strcspn(route->parameters, "{"), route->parameters);
    for (int id = 0; rest && id < PFSS_FAMILY_COUNT; id++) {
        for (int i = 0; i < pfss_families[id]->parameter_count; i++) {
            const char *name = pfss_families[id]->parameters[i].name;
            if (!is_listed(out, name))
                snprintf(out + strlen(out), size - strlen(out), "%s, ", name);
        }
    }
    snprintf(out + strlen(out), size - strlen(out), "%s", rest ? rest + strlen(families) : "");
}

static enum MHD_Result read_parameter(void *context, enum MHD_ValueKind kind, const char *name,
                                      size_t name_size, const char *value, size_t value_size) {
    (void)kind;
    http_request *request = context;
    char known[1024];
    list_parameters(request->route, known, sizeof known);
    value = value != NULL ? value : "";
    if (name_size == 0 && value_size == 0)
        return MHD_YES; /* a stray & */
    if (!is_listed(known, name)) {
        http_query_error(request, name, "is no parameter of this route, which takes %s",
                         *known != '\0' ? known : "none");
    } else if (json_object_get(request->query, name) != NULL) {
        http_query_error(request, name, "is given more than once");
    } else if (strlen(name) != name_size || strlen(value) != value_size ||
               json_object_set_new(request->query, name, json_string(value)) != 0) {
        http_query_error(request, name, "must be UTF-8 text, without NUL");
    }
    return MHD_YES;
}

void http_query_read(http_request *request) {
    request->query = json_object();
    if (request->route->parameters != NULL) {
        MHD_get_connection_values_n(request->connection, MHD_GET_ARGUMENT_KIND, read_parameter,
                                    request);
    }
}

const char *http_query_text(const http_request *request, const char *name) {
    const char *text = json_string_value(json_object_get(request->query, name));
    return text != NULL && *text != '\0' ? text : NULL;
}

/* NAN unless all of the text is a number within the bounds. */
static double read_number(const char *text, double minimum, double maximum) {
    char *end = NULL;
    double value = strtod(text, &end);
    return *end == '\0' && value >= minimum && value <= maximum ? value : NAN;
}

double http_query_number(http_request *request, const char *name, double minimum, double maximum,
                         double fallback) {
    const char *text = http_query_text(request, name);
    double value = text != NULL ? read_number(text, minimum, maximum) : fallback;
    if (text != NULL && isnan(value)) {
        http_query_error(request, name, "must be a number from %.15g to %.15g", minimum, maximum);
        return fallback;
    }
    return value;
}

int64_t http_query_whole(http_request *request, const char *name, int64_t minimum, int64_t maximum,
                         int64_t fallback) {
    const char *text = http_query_text(request, name);
    if (text == NULL)
        return fallback;
    double value = read_number(text, (double)minimum, (double)maximum);
    if (value != floor(value)) {
        http_query_error(request, name, "must be a whole number from %lld to %lld",
                         (long long)minimum, (long long)maximum);
        return fallback;
    }
    return (int64_t)value;
}

bool http_query_switch(http_request *request, const char *name) {
    const char *text = http_query_text(request, name);
    if (text == NULL)
        return json_object_get(request->query, name) != NULL; /* the name alone means true */
    bool on = strcasecmp(text, "true") == 0 || strcmp(text, "1") == 0;
    if (!on && strcasecmp(text, "false") != 0 && strcmp(text, "0") != 0)
        http_query_error(request, name, "must be true or false");
    return on;
}

job_format http_query_format(http_request *request) {
    const char *text = http_query_text(request, "format");
    if (text != NULL && strcasecmp(text, "csv") == 0)
        return JOB_FORMAT_CSV;
    if (text != NULL && strcasecmp(text, "json") != 0)
        http_query_error(request, "format", "must be json or csv");
    return JOB_FORMAT_JSON;
}

double http_query_wait(http_request *request) {
    double limit = request->server->options.limits.wait_seconds;
    const char *text = http_query_text(request, "wait");
    double seconds = text != NULL ? read_number(text, 0, limit) : 0;
    if (isnan(seconds)) {
        http_query_error(request, "wait",
                         "must be a number of seconds from 0 to %.15g (the limit --max-wait)",
                         limit);
        return 0;
    }
    return seconds;
}

bool http_query_finish(http_request *request) {
    if (request->errors.kind != JOB_ERROR_NONE)
        http_reply_query_errors(request);
    return request->errors.kind == JOB_ERROR_NONE;
}
