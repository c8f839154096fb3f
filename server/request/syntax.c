#include "server/request/syntax.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "server/text/encoding.h"

enum { CAUSE_SIZE = 400, LONGEST_FILE_NAME = 255 };

static const char spaces[] = " \t\r\n";

/* What people type outside strings, and JSON does not have. */
static const struct {
    const char *start, *cause;
} slips[] = {
    {"//", "JSON has no comments; remove this one, or put its text in \"notes\""},
    {"/*", "JSON has no comments; remove this one, or put its text in \"notes\""},
    {"#", "JSON has no comments; remove this one, or put its text in \"notes\""},
    {"'", "single quotes are not JSON; use straight double quotes (\")"},
    {"“", "curly quotes are not JSON; use straight double quotes (\")"},
    {"”", "curly quotes are not JSON; use straight double quotes (\")"},
    {"„", "curly quotes are not JSON; use straight double quotes (\")"},
    {"‘", "curly quotes are not JSON; use straight double quotes (\")"},
    {"’", "curly quotes are not JSON; use straight double quotes (\")"},
    {"\xC2\xA0", "this is a no-break space; use a plain space"},
    {"\xE2\x80\x8B", "there is an invisible zero-width space here; remove it"},
    {"−", "this is a typographic minus; use a plain hyphen (-)"},
    {"```", "this is a Markdown code fence; remove it and the closing one"},
    {"NaN", "NaN is not a number in JSON; give a finite one"},
    {"Infinity", "Infinity is not a number in JSON; give a finite one"},
    {"^", "JSON has no powers; write 10^5 as 1e5"},
    {"**", "JSON has no powers; write 10**5 as 1e5"},
    {"=", "a key and its value are joined by a colon, not by ="},
    {";", "values are separated by commas, not by semicolons"},
    {"\\\"", "this quote has a backslash before it; the shell did not remove it"},
};

static void refuse(job_errors *errors, const char *text, size_t place, const char *cause) {
    size_t line_start = 0;
    errors->line = 1;
    for (size_t i = 0; i < place; i++) {
        if (text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n')) {
            errors->line++;
            line_start = i + 1;
        }
    }
    errors->column = 1 + (int)job_count_characters(text + line_start, place - line_start);
    job_errors_add(errors, JOB_ERROR_SYNTAX, "", "line %d, column %d: %s", errors->line,
                   errors->column, cause);
}

static bool is_digit(char character) {
    return isdigit((unsigned char)character);
}

/* From an opening quote to the closing one, or to the end of a line that has none. */
static size_t end_of_string(const char *text, size_t at) {
    for (at++; text[at] && text[at] != '"' && text[at] != '\n'; at++)
        at += text[at] == '\\' && text[at + 1];
    return at;
}

static size_t next_token(const char *text, size_t at) {
    if (text[at] != '"')
        return at + 1;
    at = end_of_string(text, at);
    return text[at] ? at + 1 : at;
}

static bool nests_too_deep(const char *text, int64_t limit, job_errors *errors) {
    int64_t depth = 0;
    for (size_t at = 0; text[at]; at = next_token(text, at)) {
        depth += (text[at] == '{' || text[at] == '[') - (text[at] == '}' || text[at] == ']');
        if (depth > limit) {
            char cause[CAUSE_SIZE];
            snprintf(cause, sizeof cause, "brackets nest deeper than the limit of %lld (%s)",
                     (long long)limit, "--max-nesting");
            refuse(errors, text, at, cause);
            return true;
        }
    }
    return false;
}

/* In a list, "1,5" is two numbers. After a colon it can only be a slip. */
static bool is_comma_in_number(const char *text, size_t at) {
    if (at == 0 || !is_digit(text[at - 1]) || !is_digit(text[at + 1]))
        return false;
    while (at > 0 && (is_digit(text[at - 1]) || strchr("-. \t\r\n", text[at - 1])))
        at--;
    return at > 0 && text[at - 1] == ':';
}

static const char *comma_slip(const char *text, size_t at) {
    char next = text[at + 1 + strspn(text + at + 1, spaces)];
    if (next == '}' || next == ']')
        return "a trailing comma is not JSON; remove the comma before the closing bracket";
    if (is_comma_in_number(text, at))
        return "a number has a decimal comma or a thousands separator; write 1.5 and 100000";
    return NULL;
}

static const char *string_slip(const char *text, size_t at) {
    size_t end = end_of_string(text, at);
    for (size_t i = at; i < end; i++) {
        /* A word processor may curl only the closing quote. */
        if (strncmp(text + i, "”:", strlen("”:")) == 0)
            return "this key ends in a curly quote; use straight double quotes (\")";
    }
    if (text[end] != '"')
        return "this string is not closed on its line; write a line break in it as \\n";
    return NULL;
}

static const char *word_slip(const char *word) {
    size_t size = strspn(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_");
    static const char *const literals[] = {"true", "false", "null"};
    for (size_t i = 0; i < sizeof literals / sizeof *literals; i++)
        if (size == strlen(literals[i]) && strncmp(word, literals[i], size) == 0)
            return NULL;
    return "a key or a word needs double quotes around it (a shell may have removed them); only "
           "numbers, true, false and null go without";
}

static const char *slip_at(const char *text, size_t at) {
    for (size_t i = 0; i < sizeof slips / sizeof *slips; i++)
        if (text[at] == slips[i].start[0] &&
            strncmp(text + at, slips[i].start, strlen(slips[i].start)) == 0)
            return slips[i].cause;
    bool starts_token = at == 0 || !(isalnum((unsigned char)text[at - 1]) || text[at - 1] == '.');
    if (text[at] == ',')
        return comma_slip(text, at);
    if (text[at] == '"')
        return string_slip(text, at);
    if (text[at] == '.' && (starts_token || !is_digit(text[at + 1])))
        return "a decimal point needs a digit on each side, as in 0.5";
    return starts_token && isalpha((unsigned char)text[at]) ? word_slip(text + at) : NULL;
}

static bool is_file_name(const char *text) {
    size_t size = strcspn(text, "{}[]\"\r\n");
    if (size > LONGEST_FILE_NAME || text[size + strspn(text + size, spaces)])
        return false;
    bool has_json_ending = size >= 5 && strncasecmp(text + size - 5, ".json", 5) == 0;
    return has_json_ending || (!strpbrk(text, " =:") && strpbrk(text, "./\\") && !is_digit(*text));
}

static const char *slip_of_whole(const char *text) {
    text += strspn(text, spaces);
    if (!*text)
        return "the request is empty; it should be JSON such as "
               "{\"model\": {\"beta\": 1.2, \"gamma\": 0.3}, \"particles\": 1e5}";
    if (*text == '@' && is_file_name(text + 1))
        return "this is the name of a file and not its content; with curl, use -d @FILE";
    if (is_file_name(text))
        return "this is the name of a file and not its content; with curl, put @ before the name, "
               "as in -d @job.json";
    if (strncmp(text, "{\\rtf", 5) == 0)
        return "this is rich text; save the file as plain text";
    return NULL;
}

static const char *advice(const json_error_t *error) {
    switch (json_error_code(error)) {
    case json_error_duplicate_key:
        return "a key is repeated; give it once";
    case json_error_premature_end_of_input:
        return "the JSON ends too soon; a closing bracket may be missing";
    case json_error_end_of_input_expected:
        return "there is more text after the end of the JSON; a request is one object";
    case json_error_null_character:
    case json_error_null_byte_in_key:
        return "text cannot hold the character \\u0000";
    case json_error_numeric_overflow:
        return "a number is too large";
    default:
        break;
    }
    if (strstr(error->text, "'}' expected") || strstr(error->text, "']' expected"))
        return "a comma or a closing bracket is missing";
    if (strstr(error->text, "invalid escape"))
        return "a backslash in a string must be doubled";
    return "this is not valid JSON";
}

/* The parser stops after the token that it cannot take, so the slip lies at or before that. */
static void explain(const char *text, const json_error_t *error, job_errors *errors) {
    const char *cause = slip_of_whole(text);
    if (cause) {
        refuse(errors, text, 0, cause);
        return;
    }
    size_t stop = (size_t)error->position;
    size_t last_string = 0;
    for (size_t at = 0; text[at] && at <= stop; at = next_token(text, at)) {
        cause = slip_at(text, at);
        if (cause && (at < stop || text[at] != '"')) {
            refuse(errors, text, at, cause);
            return;
        }
        if (text[at] == '"' && at < stop)
            last_string = at;
    }
    char detail[CAUSE_SIZE];
    bool repeated = json_error_code(error) == json_error_duplicate_key;
    snprintf(detail, sizeof detail, "%s (%s)", advice(error), error->text);
    refuse(errors, text, repeated ? last_string : stop - (stop > 0), detail);
}

static json_t *parse_text(const job_text *text, const job_limits *limits, job_errors *errors) {
    if (strlen(text->bytes) < text->size) {
        refuse(errors, text->bytes, strlen(text->bytes), "a zero byte: this is not a text file");
        return NULL;
    }
    if (nests_too_deep(text->bytes, limits->nesting, errors))
        return NULL;
    json_error_t error;
    json_t *value =
        json_loadb(text->bytes, text->size,
                   JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL | JSON_DECODE_ANY, &error);
    if (!value && json_error_code(&error) == json_error_out_of_memory)
        job_errors_no_memory(errors);
    else if (!value)
        explain(text->bytes, &error, errors);
    return value;
}

json_t *job_parse(const char *bytes, size_t size, const job_limits *limits, job_errors *errors) {
    if (size > (uint64_t)limits->body_bytes) {
        job_errors_add(errors, JOB_ERROR_TOO_LARGE, "",
                       "the request is larger than the limit of %lld bytes (--max-body)",
                       (long long)limits->body_bytes);
        return NULL;
    }
    job_text text = {0};
    json_t *value = NULL;
    const char *broken = job_decode(bytes, size, &text);
    if (text.failed) {
        job_errors_no_memory(errors);
    } else if (broken) {
        char cause[CAUSE_SIZE];
        snprintf(cause, sizeof cause, "these bytes are not %s text; save the file as UTF-8",
                 broken);
        refuse(errors, text.bytes, text.size, cause);
    } else {
        value = parse_text(&text, limits, errors);
    }
    job_text_free(&text);
    return value;
}
