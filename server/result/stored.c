#include "server/result/stored.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum { PLAIN, QUOTE, OPENS, CLOSES, SEPARATES };
static const unsigned char roles[UCHAR_MAX + 1] = {
    ['"'] = QUOTE,  ['{'] = OPENS,     ['['] = OPENS,     ['}'] = CLOSES,
    [']'] = CLOSES, [','] = SEPARATES, [':'] = SEPARATES,
};

/* `rest` starts at the bracket, comma or colon before an item, and is left at the one after it.
 * In an object, keys and values take turns as items. */
job_stored job_stored_next(job_stored *rest) {
    const unsigned char *text = (const unsigned char *)rest->bytes;
    if (rest->size == 0 || (roles[*text] != OPENS && roles[*text] != SEPARATES))
        return (job_stored){0};
    for (size_t at = 1, depth = 0; at < rest->size; at++) {
        int role = roles[text[at]];
        if (role == PLAIN)
            continue;
        if (role == QUOTE) {
            for (at++; at < rest->size && text[at] != '"'; at++)
                at += text[at] == '\\';
        } else if (role == OPENS) {
            depth++;
        } else if (depth > 0) {
            depth -= role == CLOSES;
        } else {
            job_stored item = {rest->bytes + 1, at - 1};
            *rest = (job_stored){rest->bytes + at, rest->size - at};
            return item;
        }
    }
    return (job_stored){0};
}

static bool is_key(job_stored quoted, const char *key) {
    return quoted.size == strlen(key) + 2 && memcmp(quoted.bytes + 1, key, quoted.size - 2) == 0;
}

void job_stored_pick(job_stored object, const char *const *keys, int count, job_stored *values) {
    memset(values, 0, (size_t)count * sizeof *values);
    for (int missing = count; missing > 0;) {
        job_stored quoted = job_stored_next(&object);
        job_stored value = job_stored_next(&object);
        if (value.size == 0 || value.bytes[-1] != ':')
            return;
        for (int i = 0; i < count; i++)
            if (is_key(quoted, keys[i])) {
                values[i] = value;
                missing--;
            }
    }
}

job_stored job_stored_get(job_stored object, const char *key) {
    job_stored value;
    job_stored_pick(object, &key, 1, &value);
    return value;
}

json_t *job_stored_parse(job_stored value) {
    return json_loadb(value.bytes, value.size, JSON_DECODE_ANY, NULL);
}

double job_stored_real(job_stored value) {
    json_t *number = job_stored_parse(value);
    double real = json_is_number(number) ? json_number_value(number) : NAN;
    json_decref(number);
    return real;
}

json_t *job_stored_head(job_stored brief) {
    job_stored shape = job_stored_get(brief, "shape");
    job_text head = {0};
    const char *copied = brief.bytes;
    for (job_stored item; (item = job_stored_next(&shape)).size > 0;) {
        if (*item.bytes == '[') {
            job_text_add_bytes(&head, copied, (size_t)(item.bytes - copied));
            job_text_add(&head, "null");
            copied = item.bytes + item.size;
        }
    }
    job_text_add_bytes(&head, copied, (size_t)(brief.bytes + brief.size - copied));
    json_t *value = head.failed ? NULL : job_stored_parse((job_stored){head.bytes, head.size});
    job_text_free(&head);
    return value;
}
