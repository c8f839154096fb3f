#include "server/request/syntax.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "server/text/encoding.h"

enum { CAUSE_SIZE = 400, LONGEST_FILE_NAME = 255 };

#define USE_A_FILE "save the request as a file, and send that with curl -d @job.json"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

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
    {"None", "None is Python's word; JSON has null, as json.dumps writes it"},
    {"np.", "this is how NumPy prints a number; write the request with json.dumps"},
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
    size_t size = strspn(word, LETTERS);
    static const char *const literals[] = {"true", "false", "null"};
    for (size_t i = 0; i < sizeof literals / sizeof *literals; i++)
        if (size == strlen(literals[i]) && strncmp(word, literals[i], size) == 0)
            return NULL;
    return "a key or a word needs double quotes around it. If you typed them, the shell has "
           "removed "
           "them, as cmd and PowerShell do: " USE_A_FILE;
}

/* Numbers as programming languages and people write them. */
static const char *number_slip(const char *number) {
    if (number[0] == '0' && is_digit(number[1]))
        return "a number cannot begin with a zero; write 007 as 7";
    const char *end = number + strspn(number, "0123456789.");
    if (tolower((unsigned char)*end) == 'e') {
        end += 1 + (end[1] == '+' || end[1] == '-');
        if (!is_digit(*end))
            return "an exponent needs digits, as in 1e5";
        end += strspn(end, "0123456789");
    }
    if (tolower((unsigned char)*end) == 'd' && (is_digit(end[1]) || end[1] == '+' || end[1] == '-'))
        return "an exponent is written with e, not with Fortran's d; write 1d5 as 1e5";
    if (*end && strchr("_' ", *end) && strspn(end + 1, "0123456789") == 3)
        return "a number cannot have a thousands separator; write 100000 or 1e5";
    if (isalpha((unsigned char)*end) || *end == '%' || *end == '_')
        return "a number has only decimal digits, and no suffix or unit; write 1000 or 1e3";
    end += strspn(end, " ");
    bool is_sign = *end == '+' || (*end == '-' && (is_digit(end[-1]) || end[1] == ' '));
    if (is_sign || (*end && strchr("*/", *end) && end[1] != '*' && end[1] != '/'))
        return "JSON has no arithmetic; write the value, such as 0.5 for 1/2";
    if (*end == ':' && is_digit(end[1]))
        return "a range is written as {\"from\": 1, \"to\": 10, \"step\": 1}";
    return NULL;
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
    if (text[at] == '+' && starts_token)
        return "a number cannot begin with a plus sign";
    bool is_exponent = at > 1 && strchr("+-", text[at - 1]) && strchr("eE", text[at - 2]);
    if (is_digit(text[at]) && starts_token && !is_exponent)
        return number_slip(text + at);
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
    if (strncmp(text, "'{", 2) == 0 && !strchr(text, '"'))
        return "the shell has kept the single quotes and removed the double ones, as Windows' cmd "
               "does; " USE_A_FILE;
    size_t word = strspn(text, LETTERS);
    if ((word > 0 && text[word] == '=') || strncasecmp(text, "%7B", 3) == 0)
        return "this is encoded as a web form, and not as JSON; in Python pass json=job in place "
               "of data=job, and in R's httr encode = \"json\"";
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
    const size_t flags = JSON_REJECT_DUPLICATES | JSON_DECODE_ANY;
    json_t *value = json_loadb(text->bytes, text->size, flags, &error);
    if (!value && json_error_code(&error) == json_error_numeric_overflow)
        value = json_loadb(text->bytes, text->size, flags | JSON_DECODE_INT_AS_REAL, &error);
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
