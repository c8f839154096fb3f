#include "server/queue/slurm/client.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server/log.h"
#include "server/queue/slurm/command.h"
#include "server/queue/slurm/spool.h"

/* With exec, Slurm's SIGTERM reaches the program, which then saves its chain. */
const char slurm_script[] = "#!/bin/sh\n"
                            "exec \"$1\" node \"$2\" \"$3\" \"${SLURM_ARRAY_TASK_ID:-0}\"\n";

void slurm_quote(const char *output, char words[SLURM_WORDS_SIZE]) {
    size_t length = strlen(output);
    if (length >= SLURM_WORDS_SIZE)
        output += length - (SLURM_WORDS_SIZE - 1);
    char line[SLURM_WORDS_SIZE];
    size_t used = 0;
    for (; *output; output++)
        line[used++] = (char)(*output == '\n' ? ' ' : *output);
    while (used > 0 && line[used - 1] == ' ')
        used--;
    line[used] = '\0';
    log_escape(line, words, SLURM_WORDS_SIZE);
}

typedef struct {
    const char *items[SLURM_MAX_OPTIONS + 32];
    int count;
} word_list;

static void add(word_list *self, const char *word) {
    self->items[self->count++] = word;
}

static void add_option(word_list *self, const char *flag, const char *value) {
    if (value) {
        add(self, flag);
        add(self, value);
    }
}

/* Each command is told the cluster, as they do not read the same variables. */
static command_outcome ask(slurm_client *self, const char *const *arguments, int input) {
    word_list words = {.items = {*arguments}, .count = 1};
    add_option(&words, "--clusters", self->cluster);
    while (*++arguments)
        add(&words, *arguments);
    command_outcome outcome = command_run(words.items, input, self->abandon);
    if (!outcome.succeeded) {
        const char *output = outcome.output ? outcome.output : "out of memory";
        slurm_quote(output, self->words);
        self->failure = slurm_judge_failure(output);
    }
    return outcome;
}

static long number_after(const char *text, const char *label, long fallback) {
    const char *found = strstr(text, label);
    if (!found)
        return fallback;
    found += strlen(label);
    return strtol(found + strspn(found, " ="), NULL, 10);
}

int32_t slurm_parse_array_limit(const char *config) {
    enum { SLURM_DEFAULT = 1001 };
    long size = number_after(config, "MaxArraySize", SLURM_DEFAULT);
    long tasks = number_after(config, "max_array_tasks", size);
    return (int32_t)(tasks < size ? tasks : size);
}

bool slurm_ask_array_limit(slurm_client *self, int32_t *limit) {
    command_outcome outcome = ask(self, (const char *[]){"scontrol", "show", "config", NULL}, -1);
    if (outcome.succeeded)
        *limit = slurm_parse_array_limit(outcome.output);
    free(outcome.output);
    return outcome.succeeded;
}

static void add_operator_options(word_list *words, const slurm_options *options) {
    add_option(words, "--partition", options->partition);
    add_option(words, "--account", options->account);
    add_option(words, "--time", options->time);
    for (int i = 0; i < options->sbatch_option_count; i++)
        add(words, options->sbatch_options[i]);
}

bool slurm_submit(slurm_client *self, const char *array, int32_t packs) {
    spool_path folder = spool_at(self->root, "arrays/%s", array);
    spool_path script = spool_at(self->root, "arrays/%s/script", array);
    char range[32];
    snprintf(range, sizeof range, "0-%d", packs - 1);

    word_list words = {.items = {"sbatch"}, .count = 1};
    add_operator_options(&words, self->options);
    /* Ours come last, and so win. Slurm must not requeue, or the tries could not be counted. */
    add(&words, "--no-requeue");
    add_option(&words, "--job-name", array);
    add_option(&words, "--array", packs > 0 ? range : NULL);
    add_option(&words, "--chdir", folder.text);
    add_option(&words, "--output", packs > 0 ? "%a.log" : "0.log");
    add(&words, script.text);
    add(&words, self->program);
    add(&words, self->root);
    add(&words, array);

    command_outcome outcome = ask(self, words.items, self->lock);
    free(outcome.output);
    return outcome.succeeded;
}

bool slurm_cancel(slurm_client *self, const char *array) {
    char user[32];
    snprintf(user, sizeof user, "%lu", (unsigned long)getuid());
    const char *arguments[] = {"scancel", "--user", user, "--name", array, NULL};
    command_outcome outcome = ask(self, arguments, -1);
    free(outcome.output);
    return outcome.succeeded;
}

static bool has_ended(const char *state) {
    static const char *const final_states[] = {
        "BOOT_FAIL", "CANCELLED",     "COMPLETED", "DEADLINE", "FAILED",
        "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT",  NULL};
    for (const char *const *final = final_states; *final; final++)
        if (strstr(state, *final))
            return true;
    return false;
}

/* squeue gives no single number for a plain job, or for elements that never started. */
static int32_t parse_pack(const char *text) {
    char *end;
    long pack = strtol(text, &end, 10);
    return end != text && *end == '\0' && pack >= 0 && pack <= INT32_MAX ? (int32_t)pack
                                                                         : SLURM_EVERY_PACK;
}

static void parse_line(char *line, slurm_visitor *visit, void *context) {
    enum { NAME, INDEX, STATE, REASON, FIELD_COUNT };
    char *fields[FIELD_COUNT] = {line};
    for (int i = 1; i < FIELD_COUNT; i++) {
        char *bar = strchr(fields[i - 1], '|');
        if (!bar)
            return;
        *bar = '\0';
        fields[i] = bar + 1;
    }
    visit(context, &(slurm_sighting){.array = fields[NAME],
                                     .pack = parse_pack(fields[INDEX]),
                                     .state = fields[STATE],
                                     .reason = fields[REASON],
                                     .ended = has_ended(fields[STATE]),
                                     .pending = strcmp(fields[STATE], "PENDING") == 0});
}

void slurm_parse_list(char *output, slurm_visitor *visit, void *context) {
    char *rest = NULL;
    for (char *line = strtok_r(output, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        parse_line(line, visit, context);
}

bool slurm_list(slurm_client *self, slurm_visitor *visit, void *context) {
    const char *arguments[] = {
        "squeue", "--me", "--all", "--array", "--states=all", "--noheader", "--format=%j|%K|%T|%r",
        NULL};
    command_outcome outcome = ask(self, arguments, -1);
    if (outcome.succeeded)
        slurm_parse_list(outcome.output, visit, context);
    free(outcome.output);
    return outcome.succeeded;
}
