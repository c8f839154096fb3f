/* Listing, filtering and paging. */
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
