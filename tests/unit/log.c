#include "server/log.h"

#include <criterion/criterion.h>

TestSuite(log, .timeout = 60);

Test(log, only_printable_text_passes_unescaped) {
    static const char *const cases[][2] = {
        {"β = 1.2 → 🙂", "β = 1.2 → 🙂"},
        {"a\r\nb\t\x7f", "a\\x0d\\x0ab\\x09\\x7f"},
        {"\x1b[2J", "\\x1b[2J"},
        {"\xc2\x9b", "\\xc2\\x9b"},                   /* a C1 control */
        {"\xe2\x80\xa8", "\\xe2\\x80\\xa8"},          /* the line separator */
        {"caf\xe9", "caf\\xe9"},                      /* Latin-1 */
        {"\xe0\x80\x8a", "\\xe0\\x80\\x8a"},          /* an overlong newline */
        {"\xed\xa0\x80", "\\xed\\xa0\\x80"},          /* a surrogate */
        {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"}, /* past Unicode */
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char out[64];
        log_escape(cases[i][0], out, sizeof out);
        cr_expect_str_eq(out, cases[i][1]);
    }
}

Test(log, text_is_cut_at_a_whole_character) {
    char out[4];
    log_escape("βγ", out, sizeof out);
    cr_expect_str_eq(out, "β");
    log_escape("a\n", out, sizeof out);
    cr_expect_str_eq(out, "a");
}
