/* How numbers, JSON and CSV cells are written. */
#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "core/serializer.h"
#include "server/text/csv.h"
#include "server/text/encoding.h"

TestSuite(job_text, .timeout = 120);

static char *number_text(double value) {
    job_text text = {0};
    job_text_add_number(&text, value);
    return job_text_take(&text, NULL);
}

Test(job_text, numbers_are_short_and_never_nan) {
    const struct {
        double value;
        const char *text;
    } cases[] = {{0.1, "0.1"},    {0.1 + 0.2, "0.30000000000000004"},
                 {1e5, "100000"}, {-7, "-7"},
                 {-0.0, "0"},     {9007199254740991, "9007199254740991"},
                 {1e-7, "1e-07"}, {1e300, "1e+300"},
                 {NAN, "null"},   {-INFINITY, "null"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *text = number_text(cases[i].value);
        cr_expect_str_eq(text, cases[i].text);
        free(text);
    }
}

Test(job_text, every_double_reads_back_exactly) {
    int wrong = 0;
    for (uint64_t i = 0; i < 20000; i++) {
        uint64_t bits = pfss_hash_word(1, i);
        double value;
        memcpy(&value, &bits, sizeof value);
        char *text = number_text(value);
        json_t *read = json_loads(text, JSON_DECODE_ANY, NULL);
        wrong += isfinite(value) ? !read || json_number_value(read) != value : !json_is_null(read);
        json_decref(read);
        free(text);
    }
    cr_expect_eq(wrong, 0);
}

Test(job_text, any_string_survives_as_key_and_value) {
    const char *awkward = "\"\\/\n\r\t\x01\x1f β 😀";
    json_t *value = json_pack("{s:[s,b,n,{}]}", awkward, awkward, true);
    char *text = job_json_dump(value, NULL);
    json_t *read = json_loads(text, 0, NULL);
    cr_expect(json_equal(value, read), "%s", text);
    json_decref(read);
    json_decref(value);
    free(text);
}

Test(job_text, a_document_with_a_missing_piece_is_not_written) {
    json_t *object = json_object();
    job_json_set(&object, "a", NULL);
    job_json_set(&object, "b", json_integer(1));
    cr_expect_null(job_json_dump(object, NULL));
}

Test(job_text, bytes_that_are_not_utf8_are_replaced) {
    json_t *mended = job_json_mended("é\xFF \xED\xA0\x80 \xC3");
    cr_expect_str_eq(json_string_value(mended), "é\uFFFD \uFFFD\uFFFD\uFFFD \uFFFD");
    json_decref(mended);
}

Test(job_text, a_cell_is_never_a_formula_nor_two_cells) {
    json_t *table = json_pack("{s:[s,s,s,s,s,f,b,n,[]]}", "x", "=1+1", " @SUM(A1)", "a,-b", "\t+1",
                              "\"q\" #1\nz", -0.5, true);
    char *text = job_csv_from_arrays(table, NULL, NULL);
    cr_expect_str_eq(text, "x\n'=1+1\n '@SUM(A1)\na;'-b\n '+1\n'q'  1 z\n-0.5\n1\nnan\nnan\n");
    free(text);
    json_decref(table);
}
