/* Listing, filtering and paging. */
#include <math.h>

#include "core/model/family.h"
#include "tests/support/api.h"

TestSuite(list, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);

/* The first letters of the listed jobs' names. */
static const char *listed(const char *path) {
    static char letters[64];
    size_t count = 0;
    expect_status(client_get(&client, "%s", path), 200);
    for (; count < json_array_size(value_at("jobs")); count++)
        letters[count] = *json_text_at(json_array_get(value_at("jobs"), count), "name");
    letters[count] = '\0';
    return letters;
}

Test(list, filters_combine) {
    client_await_result(&client, client_submit(&client, "{\"name\":\"A 100% scan\"," TINY_FIELDS
                                                        ",\"tags\":[\"paper\"]}"));
    client_await_result(&client,
                        client_submit(&client, "{\"name\":\"B\",\"notes\":\"Wide SCAN\"," TINY_RUN
                                               ",\"model\":{\"beta\":[1.2,1.4],\"gamma\":0.5}}"));
    client_await_result(&client, client_submit(&client, "{\"name\":\"C\"," TINY_RUN
                                                        ",\"model\":{\"family\":\"evans\"}}"));
    static const char *const cases[][2] = {
        {"", "CBA"},
        {"state=done", "CBA"},
        {"state=queued,running", ""},
        {"state=&q=&", "CBA"},
        {"tag=paper", "A"},
        {"q=scan", "BA"},
        {"q=%25", "A"},
        {"beta=1.2", "BA"},
        {"beta=1.40&q=scan", "B"},
        {"beta=1.4&gamma=0.3", ""},
        {"family=Evans&J=1", "C"},
        {"kind=steady_state&limit=2", "CB"},
        {"kind=dynamics", ""},
        {"owner=group-a", ""},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char path[128];
        snprintf(path, sizeof path, "/v1/jobs?%s", cases[i][0]);
        cr_expect_str_eq(listed(path), cases[i][1], "%s", path);
    }
}

Test(list, a_job_that_was_stored_with_17_digits_keeps_them_and_is_found_by_them) {
    test_job old = client_submit(&client, "{\"name\":\"A\"," TINY_FIELDS "}");
    client_await_result(&client, old);
    api_sql("UPDATE requests SET request = replace(request, ':0.3', ':0.30000000000000004');"
            "UPDATE labels SET value = 0.1 + 0.2 WHERE name = 'gamma'");
    expect_status(client_get(&client, "/v1/jobs/%s/request", old.id), 200);
    cr_expect_eq(number_at("model/gamma"), 0.30000000000000004);
    expect_status(client_get(&client, "/v1/jobs/%s/result", old.id), 200);
    cr_expect_eq(number_at("request/model/gamma"), 0.30000000000000004);

    client_submit(&client, "{\"name\":\"B\"," TINY_RUN
                           ",\"model\":{\"beta\":1.2,\"gamma\":0.30000000000000004}}");
    client_submit(&client, "{\"name\":\"C\"," TINY_RUN
                           ",\"model\":{\"beta\":1.2,\"gamma\":[0.3,0.30000000000000004]}}");
    cr_expect_str_eq(listed("/v1/jobs?gamma=0.30000000000000004"), "CBA");
    cr_expect_str_eq(listed("/v1/jobs?gamma=0.30000000000000004&q=A&sort=name"), "A");
}

Test(list, pages_keep_their_filter_and_ignore_new_jobs) {
    for (int letter = 'A'; letter <= 'F'; letter++) {
        char request[256];
        snprintf(request, sizeof request, "{\"name\":\"%c\",\"tags\":[\"%s\"]," TINY_FIELDS "}",
                 letter, letter == 'C' ? "other" : "β & +");
        client_submit(&client, request);
    }
    cr_assert_str_eq(listed("/v1/jobs?limit=2&tag=%CE%B2+%26+%2B"), "FE");
    char *next = strdup(text_at("next"));
    client_submit(&client, "{\"name\":\"G\",\"tags\":[\"β & +\"]," TINY_FIELDS "}");
    cr_assert_str_eq(listed(next), "DB");
    cr_assert_str_eq(listed(text_at("next")), "A");
    cr_assert(json_is_null(value_at("next")));
    free(next);
}

Test(list, a_bad_query_names_its_parameter) {
    static const char *const cases[][2] = {
        {"state=finished", "state"},
        {"limit=0", "limit"},
        {"limit=501", "limit"},
        {"limit=1.5", "limit"},
        {"cursor=x", "cursor"},
        {"beta=1,2", "beta"},
        {"beta=nan", "beta"},
        {"tag=a&tag=b", "tag"},
        {"q=%FF", "q"},
        {"q=a%00b", "q"},
        {"%FF=1", "\\xff"},
        {"page=2", "page"},
        {"sort=size", "sort"},
        {"kind=steady", "kind"},
        {"family=evens", "family"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        expect_problem(client_get(&client, "/v1/jobs?%s", cases[i][0]), 422, cases[i][1]);
        cr_expect_str_eq(text_at("errors/0/parameter"), cases[i][1]);
    }
}

Test(list, every_model_parameter_is_a_filter) {
    for (int family = 0; family < PFSS_FAMILY_COUNT; family++) {
        for (int i = 0; i < pfss_families[family]->parameter_count; i++) {
            const char *name = pfss_families[family]->parameters[i].name;
            expect_status(client_get(&client, "/v1/jobs?%s=1", name), 200);
        }
    }
}

Test(list, a_short_search_ignores_case_in_any_script) {
    client_submit(&client, "{\"name\":\"A Γ scan\"," TINY_FIELDS "}");
    client_submit(&client, "{\"name\":\"B\",\"notes\":\"Жα ς\"," TINY_FIELDS "}");
    client_submit(&client, "{\"name\":\"C\",\"tags\":[\"γ\",\"größe\"]," TINY_FIELDS "}");
    static const char *const cases[][2] = {
        {"%CE%B3", "CA"}, {"%CE%93", "CA"},  {"%D0%B6%CE%91", "B"}, {"%CE%A3", "B"},
        {"R%C3%96", "C"}, {"%CE%B3+S", "A"}, {"%CE%B4", ""},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char path[128];
        snprintf(path, sizeof path, "/v1/jobs?q=%s", cases[i][0]);
        cr_expect_str_eq(listed(path), cases[i][1], "%s", path);
    }
}

Test(list, an_id_finds_its_job_and_those_that_mention_it) {
    test_job job = client_submit(&client, "{\"name\":\"A\",\"tags\":[\"x\"]," TINY_FIELDS "}");
    char text[256];
    snprintf(text, sizeof text, "{\"name\":\"B, after %.8s\"," TINY_FIELDS "}", job.id);
    client_submit(&client, text);
    client_submit(&client, "{\"name\":\"C\"," TINY_FIELDS "}");
    snprintf(text, sizeof text, "/v1/jobs?q=%s", job.id);
    cr_expect_str_eq(listed(text), "A");
    snprintf(text, sizeof text, "/v1/jobs?q=%.6s", job.id);
    cr_expect_str_eq(listed(text), "BA");
    snprintf(text, sizeof text, "/v1/jobs?q=%.6s&tag=x&sort=name", job.id);
    cr_expect_str_eq(listed(text), "A");
}

#define WEIGHTS "\"model\":{\"beta\":1.2,\"gamma\":0.3},\"seed\":1,"

Test(list, summaries_agree_with_results_and_sort_the_pages) {
    test_job scan = client_submit(&client, "{\"name\":\"a\"," WEIGHTS "\"sites\":[300,200],"
                                           "\"particles\":[600,900],\"stop\":{\"ess\":100}}");
    test_job gas =
        client_submit(&client, "{\"name\":\"B\"," WEIGHTS "\"sites\":100,\"density\":0.05}");
    test_job hasty =
        client_submit(&client, "{\"name\":\"c\"," WEIGHTS "\"sites\":400,"
                               "\"particles\":50,\"stop\":{\"sweeps\":4,\"warmup\":0}}");
    double least = INFINITY, most = 0;
    json_t *points = json_at(client_await_result(&client, scan), "points");
    for (size_t i = 0; i < json_array_size(points); i++) {
        double mean =
            json_number_value(json_at(json_array_get(points, i), "observables/width_cm/mean"));
        least = fmin(least, mean);
        most = fmax(most, mean);
    }
    expect_status(client_get(&client, "/v1/jobs/%s", scan.id), 200);
    expect_within(client.reply.body,
                  "\"sites\":[200,300],\"particles\":[600,900],\"converged\":4,");
    cr_expect_float_eq(number_at("summary/mean/0"), least, 1e-12);
    cr_expect_float_eq(number_at("summary/mean/1"), most, 1e-12);
    cr_expect(json_is_null(value_at("summary/error")));

    client_await_result(&client, gas);
    double rate = number_at("points/0/observables/hop_rate/mean");
    expect_status(client_get(&client, "/v1/jobs/%s", gas.id), 200);
    expect_within(client.reply.body, "\"particles\":[5,5],\"converged\":1,\"warned\":0,");
    cr_expect_float_eq(number_at("summary/mean/0"), rate, 1e-12);
    cr_expect(json_is_true(value_at("summary/exact")));
    cr_expect_str_eq(text_at("summary/phase"), "fluid");

    client_await_result(&client, hasty);
    client_submit(&client,
                  "{\"name\":\"D\"," WEIGHTS "\"particles\":700,\"stop\":{\"sweeps\":1e11}}");
    static const char *const cases[][2] = {
        {"name", "aBcD"},         {"-name", "DcBa"},
        {"sites", "BacD"},        {"-sites", "caBD"},
        {"particles", "BcDa"},    {"-verdict&limit=1", "c"},
        {"created_at", "aBcD"},   {"-created_at", "DcBa"},
        {"-result&limit=1", "a"}, {"particles&state=done&beta=1.2", "Bca"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char path[128];
        snprintf(path, sizeof path, "/v1/jobs?sort=%s", cases[i][0]);
        cr_expect_str_eq(listed(path), cases[i][1], "%s", path);
    }
    cr_assert_str_eq(listed("/v1/jobs?sort=-particles&limit=3"), "aDc");
    cr_assert_str_eq(listed(text_at("next")), "B");
    cr_assert(json_is_null(value_at("next")));
}

Test(list, results_are_sorted_among_those_of_the_same_observable) {
    client_await_result(&client, client_submit(&client, "{\"name\":\"g\"," WEIGHTS
                                                        "\"sites\":100,\"particles\":5}"));
    client_await_result(&client,
                        client_submit(&client, "{\"name\":\"p\",\"model\":{\"family\":\"zrp\","
                                               "\"b\":5},\"sites\":10,\"particles\":100}"));
    cr_assert_str_eq(listed("/v1/jobs?sort=result"), "pg");
    cr_assert_str_eq(listed("/v1/jobs?sort=-result"), "pg");
    cr_expect_str_eq(text_at("jobs/1/summary/observable"), "hop_rate");
}

Test(list, a_summary_leaves_out_what_a_cancelled_point_had_measured) {
    test_job job = client_submit(&client, ENDLESS_JOB);
    do
        expect_status(client_get(&client, "/v1/jobs/%s/points/0/live", job.id), 200);
    while (!json_is_number(value_at("observables/width_cm/mean")));
    expect_status(client_send(&client, "POST", "", "/v1/jobs/%s/cancel", job.id), 200);
    expect_within(client.reply.body, "\"sites\":[400,400]");
    cr_expect(json_is_null(value_at("summary/observable")));
    expect_status(client_get(&client, "/v1/jobs/%s/points/0?so_far=true", job.id), 200);
    cr_expect(json_is_number(value_at("observables/width_cm/mean")));
}
