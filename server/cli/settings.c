#include "server/cli/settings.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NAME = 64 };

static void *field_of(cli_settings *self, const cli_setting *setting) {
    return (char *)self + setting->offset;
}

static void store_whole(void *field, size_t size, int64_t value) {
    int32_t narrow = (int32_t)value;
    memcpy(field, size == sizeof narrow ? (void *)&narrow : (void *)&value, size);
}

/* NAN unless all of `text` is a number of the setting's kind. */
static double read_number(const cli_setting *setting, const char *text) {
    static const char units[] = "KMGT";
    char *end = NULL;
    double value = strtod(text, &end);
    if (end == text)
        return NAN;
    const char *unit = *end != '\0' ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (setting->kind == SETTING_BYTES && unit != NULL) {
        value = floor(ldexp(value, 10 * (int)(unit - units + 1)));
        end++;
    }
    return *end == '\0' && (setting->kind == SETTING_REAL || value == floor(value)) ? value : NAN;
}

static bool set_number(void *field, const cli_setting *setting, const char *text) {
    double value = read_number(setting, text);
    if (!(value >= setting->minimum && value <= setting->maximum))
        return false;
    if (setting->kind == SETTING_REAL)
        memcpy(field, &value, sizeof value);
    else
        store_whole(field, setting->size, (int64_t)value);
    return true;
}

/* The place of `text` in a list such as "json|csv", or -1. */
static int find_choice(const char *choices, const char *text) {
    for (int place = 0; *choices != '\0'; place++) {
        size_t length = strcspn(choices, "|");
        if (length == strlen(text) && strncmp(choices, text, length) == 0)
            return place;
        choices += length + (choices[length] == '|');
    }
    return -1;
}

static bool add_word(cli_words *words, const char *word) {
    if (words->count == CLI_MAX_WORDS)
        return false;
    words->items[words->count++] = word;
    return true;
}

static bool set_value(cli_settings *self, const cli_setting *setting, const char *text) {
    void *field = field_of(self, setting);
    int place;
    switch (setting->kind) {
    case SETTING_TEXT:
        *(const char **)field = text;
        return *text != '\0';
    case SETTING_WORDS:
        return *text != '\0' && add_word(field, text);
    case SETTING_SWITCH:
        place = find_choice("false|true|0|1|no|yes", text);
        *(bool *)field = place % 2 == 1;
        return place >= 0;
    case SETTING_CHOICE:
        place = find_choice(setting->value_name, text);
        store_whole(field, setting->size, place);
        return place >= 0;
    default:
        return set_number(field, setting, text);
    }
}

static void print_allowed(const cli_setting *setting, FILE *out) {
    static const char *const kinds[] = {
        [SETTING_WHOLE] = "a whole number",
        [SETTING_BYTES] = "a size such as 64K, 8M or 2G, in bytes",
        [SETTING_REAL] = "a number",
    };
    switch (setting->kind) {
    case SETTING_TEXT:
        fputs("given a value", out);
        break;
    case SETTING_WORDS:
        fprintf(out, "given a value, at most %d times", CLI_MAX_WORDS);
        break;
    case SETTING_SWITCH:
        fputs("true or false", out);
        break;
    case SETTING_CHOICE:
        fprintf(out, "one of %s", setting->value_name);
        break;
    default:
        fprintf(out, "%s from %.15g to %.15g", kinds[setting->kind], setting->minimum,
                setting->maximum);
    }
}

/* `prefix` and `name` say where the text came from. */
static bool apply(cli_settings *self, const cli_setting *setting, const char *text,
                  const char *prefix, const char *name) {
    if (set_value(self, setting, text))
        return true;
    fprintf(stderr, "pfss: %s%s must be ", prefix, name);
    print_allowed(setting, stderr);
    fprintf(stderr, *text != '\0' ? ", not \"%s\"\n" : "\n", text);
    return false;
}

/* A variable gives a repeatable flag all its values, separated by spaces. */
static bool apply_words(cli_settings *self, const cli_setting *setting, const char *text,
                        const char *variable) {
    size_t size = strlen(text) + 1;
    if (size > sizeof self->split_text - self->split_size) {
        fprintf(stderr, "pfss: %s is too long\n", variable);
        return false;
    }
    char *copy = memcpy(self->split_text + self->split_size, text, size);
    char *rest = NULL;
    bool sound = true;
    self->split_size += size;
    for (char *word = strtok_r(copy, " ", &rest); word != NULL && sound;
         word = strtok_r(NULL, " ", &rest))
        sound = apply(self, setting, word, "", variable);
    return sound;
}

static bool read_variable(cli_settings *self, const cli_setting *setting) {
    char variable[MAX_NAME];
    snprintf(variable, sizeof variable, "PFSS_%s", setting->name);
    for (char *letter = variable; *letter != '\0'; letter++)
        *letter = (char)(*letter == '-' ? '_' : toupper((unsigned char)*letter));
    const char *text = getenv(variable);
    if (text == NULL || *text == '\0')
        return true;
    return setting->kind == SETTING_WORDS ? apply_words(self, setting, text, variable)
                                          : apply(self, setting, text, "", variable);
}

static const cli_setting *find_flag(cli_command_id command, const char *word) {
    size_t length = strcspn(word, "=");
    for (size_t i = 0; i < cli_setting_count; i++) {
        const cli_setting *setting = &cli_setting_table[i];
        if ((setting->commands & command) != 0 && length == strlen(setting->name) + 2 &&
            strncmp(word, "--", 2) == 0 && strncmp(word + 2, setting->name, length - 2) == 0)
            return setting;
    }
    return NULL;
}

/* Reads the flag at words[*place], and moves past its value. */
static bool read_flag(cli_settings *self, cli_command_id command, int count, char **words,
                      int *place) {
    const char *word = words[*place];
    const cli_setting *setting = find_flag(command, word);
    if (setting == NULL) {
        fprintf(stderr, "pfss: unknown flag %.*s; --help lists this command's flags\n",
                (int)strcspn(word, "="), word);
        return false;
    }
    const char *equals = strchr(word, '=');
    const char *text = "";
    if (equals != NULL)
        text = equals + 1;
    else if (setting->kind == SETTING_SWITCH)
        text = "true";
    else if (*place + 1 < count && find_flag(command, words[*place + 1]) == NULL)
        text = words[++*place];
    return apply(self, setting, text, "--", setting->name);
}

static bool read_words(cli_settings *self, cli_command_id command, int count, char **words) {
    bool flags_ended = false;
    for (int place = 0; place < count; place++) {
        const char *word = words[place];
        if (flags_ended || word[0] != '-' || word[1] == '\0') {
            if (!add_word(&self->operands, word)) {
                fputs("pfss: too many arguments\n", stderr);
                return false;
            }
        } else if (strcmp(word, "--") == 0) {
            flags_ended = true;
        } else if (!read_flag(self, command, count, words, &place)) {
            return false;
        }
    }
    return true;
}

bool cli_settings_read(cli_settings *self, cli_command_id command, int count, char **words) {
    memset(self, 0, sizeof *self);
    for (size_t i = 0; i < cli_setting_count; i++) {
        const cli_setting *setting = &cli_setting_table[i];
        /* Only the server's settings have variables: a stray PFSS_ADMIN must grant nothing. */
        bool has_variable = (setting->commands & command) && (setting->commands & COMMAND_SERVE);
        if (setting->fallback != NULL &&
            !apply(self, setting, setting->fallback, "the default of --", setting->name))
            return false;
        if (has_variable && !read_variable(self, setting))
            return false;
    }
    return read_words(self, command, count, words);
}

void cli_settings_print_help(cli_command_id command, FILE *out) {
    for (size_t i = 0; i < cli_setting_count; i++) {
        const cli_setting *setting = &cli_setting_table[i];
        if ((setting->commands & command) == 0)
            continue;
        fprintf(out, "  --%s", setting->name);
        if (setting->kind != SETTING_SWITCH)
            fprintf(out, " %s", setting->value_name);
        if (setting->fallback != NULL)
            fprintf(out, "  (default %s)", setting->fallback);
        fprintf(out, "\n        %s\n", setting->help);
    }
}
