/* `pfss theory`: the documents of /v1/theory, without a server. */
#include "server/result/theory.h"

#include <stdlib.h>
#include <string.h>

#include "server/cli/commands.h"

static job_theory_view find_view(const char *word) {
    if (strcmp(word, "map") == 0)
        return JOB_THEORY_MAP;
    if (strcmp(word, "transition") == 0)
        return JOB_THEORY_TRANSITION;
    return strcmp(word, "landscape") == 0 ? JOB_THEORY_LANDSCAPE : JOB_THEORY_POINT;
}

static bool read_pair(json_t *query, const char *word) {
    size_t length = strcspn(word, "=");
    char *name = strndup(word, length);
    bool read = word[length] != '\0' && json_object_get(query, name) == NULL &&
                json_object_set_new(query, name, json_string(word + length + 1)) == 0;
    free(name);
    if (!read)
        fprintf(stderr, "pfss: \"%s\" must be NAME=VALUE, with a name not given before\n", word);
    return read;
}

static int print_document(job_theory_view view, const json_t *query, job_format format) {
    job_gas_cache *cache = job_gas_cache_create();
    job_errors errors = {0};
    size_t size = 0;
    char *text = cache != NULL ? job_theory_render(view, query, cache, (pfss_interrupt){0}, format,
                                                   &size, &errors)
                               : NULL;
    int code = EXIT_SUCCESS;
    if (text != NULL) {
        printf("%s%s", text, format == JOB_FORMAT_JSON ? "\n" : "");
    } else {
        text = job_errors_text(&errors);
        fputs(text != NULL && *text != '\0' ? text : "pfss: out of memory\n", stderr);
        code = errors.kind == JOB_ERROR_VALUE ? EXIT_BAD_REQUEST : EXIT_FAILURE;
    }
    free(text);
    job_errors_free(&errors);
    job_gas_cache_free(cache);
    return code;
}

int cli_theory(const cli_settings *settings) {
    const cli_words *words = &settings->operands;
    job_theory_view view = find_view(words->items[0]);
    json_t *query = json_object();
    bool sound = true;
    for (int i = view != JOB_THEORY_POINT; i < words->count && sound; i++)
        sound = read_pair(query, words->items[i]);
    int code = sound ? print_document(view, query, (job_format)settings->format) : EXIT_BAD_REQUEST;
    json_decref(query);
    return code;
}
