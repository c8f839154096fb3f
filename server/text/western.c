/* Tells Windows-1252 from the code pages of other scripts, which use the same bytes. Western text
 * has a few accented letters within ASCII words, and symbols that stand alone. The others have
 * whole words beyond ASCII, or two bytes for each character. In doubt the answer is no: a refusal
 * costs one more save, and a wrong guess garbles the text.
 *
 * The Central European and Turkish code pages have the same look, and show only where they spell
 * what no Western language does. */
#include "server/text/western.h"

#include <ctype.h>
#include <string.h>

enum { APOSTROPHE = 0x92, NO_BREAK_SPACE = 0xA0, LONGEST_RUN = 3 };

static const char opening_marks[] = "\x84\x91\x93\xA1\xAB\xBF";     /* „ ‘ “ ¡ « ¿ */
static const char closing_marks[] = "\x85\x92\x93\x94\x96\x97\xBB"; /* … ’ “ ” – — » */
static const char one_letter_words[] = "\xC0\xC5\xC8\xC9\xD8\xE0\xE5\xE8\xE9\xED\xF3\xF8";
/* ‚ ƒ ˆ ˜ ¤ ¥ ¦ ¨ ¬ ¯ ¸: hardly typed, but common first bytes in Japanese and Chinese. */
static const char rare_symbols[] = "\x82\x83\x88\x98\xA4\xA5\xA6\xA8\xAC\xAF\xB8";

static bool is_among(unsigned char byte, const char *set) {
    return byte && strchr(set, byte);
}

static bool is_small(unsigned char byte) {
    return (byte >= 0xDF && byte != 0xF7) || is_among(byte, "\x9A\x9C\x9E");
}

static bool is_capital(unsigned char byte) {
    return (byte >= 0xC0 && byte < 0xDF && byte != 0xD7) || is_among(byte, "\x8A\x8C\x8E\x9F");
}

/* As in "Größe", "Ääni" and "AÇÃO". */
static bool are_letters_of_a_word(const unsigned char *run, size_t size, int before, int after) {
    size_t small = 0, capitals = 0;
    for (size_t i = 0; i < size; i++) {
        small += is_small(run[i]);
        capitals += is_capital(run[i]);
    }
    if (size > LONGEST_RUN || small + capitals < size)
        return false;
    if (capitals == 0)
        return isalpha(before) || isalpha(after);
    if (small == 0)
        return size == 1 ? isupper(before) || isalpha(after) : isupper(before) && isupper(after);
    return capitals == 1 && is_capital(run[0]) && !isalpha(before) && islower(after);
}

/* A run of bytes beyond ASCII, between two others. */
static bool is_western_run(const unsigned char *run, size_t size, int before, int after) {
    if (size == 1 && (is_among(*run, rare_symbols) || is_among((unsigned char)after, "@^`{|~")))
        return false;
    if (size == 1 && !is_small(*run) && !is_capital(*run))
        return true;
    if (size == 1 && (is_among(*run, one_letter_words) || isalpha(before)))
        return true;
    if (*run == APOSTROPHE && isalpha(before)) {
        run++;
        size--;
    }
    for (; size > 0 && !isalpha(before) && is_among(*run, opening_marks); size--)
        run++;
    for (; size > 0 && is_among(run[size - 1], closing_marks); size--)
        after = ' ';
    return size == 0 || are_letters_of_a_word(run, size, before, after);
}

#define ACUTES "\xE1\xE9\xED\xF3\xFA\xFD"
#define VOWELS "aeiouy" ACUTES

static bool holds_any(const unsigned char *word, size_t size, const char *set) {
    for (size_t at = 0; at < size; at++)
        if (is_among(word[at], set))
            return true;
    return false;
}

static bool is_misplaced(const unsigned char *word, size_t size, size_t at) {
    unsigned char last = at > 0 ? word[at - 1] : 0, next = at + 1 < size ? word[at + 1] : 0;
    bool goes_on = islower(next) || is_small(next);
    switch (word[at]) {
    case 0xB3: /* ł, read as ³ */
        return is_among(next, VOWELS "\xB9\xEA") || (goes_on && is_among(last, VOWELS));
    case 0xB9: /* ą as ¹ */
    case 0xA3: /* Ł as £ */
    case 0xBE: /* ľ as ¾ */
    case 0xEC: /* ě as ì */
    case 0xF9: /* ů as ù */
        return goes_on;
    case 0xBF: /* ż as ¿ */
    case 0x9F: /* ź as Ÿ */
        return islower(last);
    case 0xBA: /* ş as º, which follows a number or n */
        return is_among(next, "aeiot") && !isdigit(last) && !is_among(last, "nN");
    case 0x9C: /* ś as œ */
        return next == 0xE6 || (next == 'c' && at + 2 < size && word[at + 2] == 'i') ||
               (at == 0 && is_among(next, "rw"));
    case 0xF1: /* ń as ñ */
        return !is_among(next, VOWELS);
    case 0xE8: /* č as è */
        return is_among(next, "aou\xE1\xED") || (at == 0 && is_among(next, "eit"));
    case 0xF8: /* ř as ø, which Faroese has in words with an acute, but not before a vowel */
        return is_among(next, "aei\xE1\xED") && holds_any(word, size, "\xE1\xED\xFD\x9A\x9E");
    case 0xF5: /* ő as õ, which Portuguese has before e, and Estonian within words without acutes */
        return next != 'e' && (next == 0 || holds_any(word, size, ACUTES));
    case 0xFE: /* ş and ţ as þ, which begins Icelandic words and their parts */
        return !is_among(next, VOWELS "jrv\xE6\xF6") ||
               (is_among(last, "eu\xFD") && is_among(next, "aeiu\xFD"));
    case 0xFD: /* ı as ý */
        return memchr(word, 0xFD, at) != NULL;
    default:
        return false;
    }
}

static bool is_western_word(const unsigned char *word, size_t size) {
    /* No one language has a letter of each: ç ü with ð ý þ; and è ì û with á í ý š ž. */
    static const char *const strangers[][2] = {{"\xC7\xE7\xDC\xFC", "\xDD\xDE\xF0\xFD\xFE"},
                                               {"\xC8\xE8\xEC\xFB", "\xE1\xED\xFD\x9A\x9E"}};
    for (size_t i = 0; i < sizeof strangers / sizeof *strangers; i++)
        if (holds_any(word, size, strangers[i][0]) && holds_any(word, size, strangers[i][1]))
            return false;
    for (size_t at = 0; at < size; at++)
        if (is_misplaced(word, size, at))
            return false;
    return true;
}

static bool is_within_word(unsigned char byte) {
    return isalnum(byte) ||
           (byte >= 0x80 && byte != NO_BREAK_SPACE && !is_among(byte, closing_marks));
}

static bool has_western_words(const unsigned char *text, size_t size) {
    for (size_t start = 0, end = 0; start < size; start = ++end) {
        while (end < size && is_within_word(text[end]))
            end++;
        start += start < end && start > 0 && text[start - 1] == '\\'; /* the n of \n */
        if (!is_western_word(text + start, end - start))
            return false;
    }
    return true;
}

bool job_reads_as_western(const char *bytes, size_t size) {
    const unsigned char *text = (const unsigned char *)bytes;
    for (size_t start = 0, end = 0; start < size; start = ++end) {
        while (end < size && text[end] >= 0x80 && text[end] != NO_BREAK_SPACE)
            end++;
        /* The n of \n is no letter. */
        bool follows_text = start > 0 && (start < 2 || text[start - 2] != '\\');
        if (end > start &&
            !is_western_run(text + start, end - start, follows_text ? text[start - 1] : ' ',
                            end < size ? text[end] : ' '))
            return false;
    }
    return has_western_words(text, size);
}
