/* Documents that are too large to be sent whole, and the forms that they come in. */
#include <stdio.h>

#include "tests/support/api.h"

/* Over a megabyte of samples, so that they are stored in pieces. */
enum { SITES = 70000, SAMPLES = 9, NPY_HEADER = 128 };
#define LARGE_JOB                                                                                  \
    "{\"model\":{\"family\":\"zrp\",\"b\":4},\"sites\":70000,\"density\":3,\"chains\":2,"          \
    "\"sampler\":\"local\",\"keep_samples\":9,\"start\":\"flat\",\"seed\":1,"                      \
    "\"stop\":{\"sweeps\":8,\"warmup\":0}}"

TestSuite(downloads, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);

static test_job finish(const char *request) {
    test_job job = client_submit(&client, request);
    client_await_result(&client, job);
    return job;
}

static char *fetch(test_job job, const char *route, const char *start) {
    expect_status(client_get(&client, "/v1/jobs/%s/points/0/%s", job.id, route), 200);
    cr_assert_eq(memcmp(client.reply.body, start, strlen(start)), 0, "%.200s", client.reply.body);
    return client.reply.body + strlen(start);
}

/* Goes past the number, and past the character `after` that must follow it. */
static bool next_cell_is(char **text, double expected, char after) {
    char cell[32] = "";
    size_t length = 0;
    for (; length < sizeof cell - 1 && (*text)[length] && (*text)[length] != after; length++)
        cell[length] = (*text)[length];
    *text += length + 1;
    char *end;
    return strtod(cell, &end) == expected && *end == '\0' && length > 0;
}

static double member(const json_t *sample, const char *path) {
    return json_number_value(json_at((json_t *)sample, path));
}

static double occupation(const json_t *samples, size_t sample, size_t site) {
    return json_number_value(
        json_array_get(json_object_get(json_array_get(samples, sample), "occupations"), site));
}

static const char *fetch_npy(test_job job, const char *route, const char *description,
                             size_t bytes) {
    fetch(job, route, "\x93NUMPY\x01");
    const char *body = client.reply.body;
    cr_assert_eq(client.reply.size, NPY_HEADER + bytes);
    cr_assert(body[7] == 0 && body[8] == NPY_HEADER - 10 && body[9] == 0 &&
              body[NPY_HEADER - 1] == '\n');
    cr_assert_eq(memcmp(body + 10, description, strlen(description)), 0, "%.118s", body + 10);
    expect_within(client_header(&client, "Content-Disposition"), ".npy");
    return body + NPY_HEADER;
}

Test(downloads, every_form_of_large_samples_holds_the_same_numbers) {
    test_job job = finish(LARGE_JOB);
    fetch(job, "samples", "{");
    cr_assert_gt(client.reply.size, 1 << 20);
    cr_expect_eq(strtoull(client_header(&client, "Content-Length"), NULL, 10), client.reply.size);
    json_t *samples = json_incref(value_at("samples"));
    cr_assert_eq(json_array_size(samples), SAMPLES);
    client.skips_json = true;

    bool agree = true;
    char *text = strchr(fetch(job, "samples?format=csv", "site,sample_0,"), '\n') + 1;
    for (size_t site = 0; site < SITES && agree; site++) {
        agree = next_cell_is(&text, (double)site, ',');
        for (size_t i = 0; i < SAMPLES && agree; i++)
            agree = next_cell_is(&text, occupation(samples, i, site), i < SAMPLES - 1 ? ',' : '\n');
    }
    cr_expect(agree && *text == '\0', "the usual table differs");

    text = fetch(job, "samples?table=long", "sample,chain,at,site,occupation\n");
    for (size_t i = 0; i < SAMPLES; i++) {
        double chain = member(json_array_get(samples, i), "chain");
        double at = member(json_array_get(samples, i), "at");
        for (size_t site = 0; site < SITES && agree; site++)
            agree = next_cell_is(&text, (double)i, ',') && next_cell_is(&text, chain, ',') &&
                    next_cell_is(&text, at, ',') && next_cell_is(&text, (double)site, ',') &&
                    next_cell_is(&text, occupation(samples, i, site), '\n');
    }
    cr_expect(agree && *text == '\0', "the long table differs");

    text = fetch(job, "samples?table=index&format=csv",
                 "sample,chain,at,first,extension,mass,centre,width_cm\n");
    const char *const *paths = WORDS("chain", "at", "condensate/first", "condensate/extension",
                                     "condensate/mass", "condensate/centre", "condensate/width_cm");
    for (size_t i = 0; i < SAMPLES && agree; i++) {
        agree = next_cell_is(&text, (double)i, ',');
        for (const char *const *path = paths; *path && agree; path++)
            agree = next_cell_is(&text, member(json_array_get(samples, i), *path),
                                 path[1] ? ',' : '\n');
    }
    cr_expect(agree && *text == '\0', "the index differs");

    const char *numbers =
        fetch_npy(job, "samples?format=npy",
                  "{'descr': '<i4', 'fortran_order': False, 'shape': (9, 70000), }",
                  sizeof(int32_t) * SAMPLES * SITES);
    for (size_t i = 0; i < (size_t)SAMPLES * SITES && agree; i++) {
        int32_t value;
        memcpy(&value, numbers + i * sizeof value, sizeof value);
        agree = value == occupation(samples, i / SITES, i % SITES);
    }
    cr_expect(agree, "the array differs");
    json_decref(samples);
}

Test(downloads, a_limit_gives_the_first_samples_and_says_if_there_are_more) {
    test_job job = finish("{\"model\":{\"family\":\"zrp\",\"b\":4},\"sites\":6,\"particles\":15,"
                          "\"keep_samples\":3}");
    fetch(job, "samples", "{");
    json_t *all = json_incref(value_at("samples"));
    for (size_t limit = 1; limit <= 4; limit++) {
        expect_status(client_get(&client, "/v1/jobs/%s/points/0/samples?limit=%zu", job.id, limit),
                      200);
        cr_assert_eq(json_array_size(value_at("samples")), limit < 3 ? limit : 3);
        for (size_t i = 0; i < limit && i < 3; i++)
            cr_expect(json_equal(json_array_get(value_at("samples"), i), json_array_get(all, i)));
        expect_within(client.reply.body, limit < 3 ? "]}],\"more\":true}\n" : "]}]}\n");
    }
    json_decref(all);
}

Test(downloads, the_picture_is_an_array_too_and_an_empty_one_where_there_is_none) {
    test_job job =
        finish("{\"kind\":\"dynamics\",\"model\":{\"family\":\"zrp\",\"b\":4},\"sites\":6,"
               "\"particles\":15,\"time\":9,\"time_grid\":{\"count\":4},\"keep_samples\":0}");
    fetch(job, "spacetime", "{");
    json_t *rows = json_incref(value_at("space_time/occupation"));
    double values[4][6];
    memcpy(values,
           fetch_npy(job, "spacetime?format=npy",
                     "{'descr': '<f8', 'fortran_order': False, 'shape': (4, 6), }", sizeof values),
           sizeof values);
    for (size_t row = 0; row < 4; row++)
        for (size_t site = 0; site < 6; site++)
            cr_expect_eq(values[row][site],
                         json_number_value(json_array_get(json_array_get(rows, row), site)));
    json_decref(rows);
    fetch(job, "series?format=csv", "time,condensate_mass,");
    fetch(job, "series?table=long",
          "chain,at,width_cm,extension,condensate_mass,log_weight,gas_density,");
    fetch_npy(job, "samples?format=npy", "{'descr': '<i4', 'fortran_order': False, 'shape': (0, 0)",
              0);
    fetch_npy(finish(TINY_JOB), "spacetime?format=NPY",
              "{'descr': '<f8', 'fortran_order': False, 'shape': (0, 0)", 0);
}

Test(downloads, a_form_that_a_document_lacks_is_refused) {
    static const char *const cases[][2] = {
        {"samples?format=hdf5", "json, csv or npy"},     {"series?format=npy", "json or csv"},
        {"samples?table=wide", "long or index"},         {"series?table=index", "must be long"},
        {"samples?table=long&format=npy", "format=csv"}, {"shape?table=long", "table"},
        {"series?limit=5&format=csv", "format=json"},    {"series?limit=0", "limit"},
        {"samples?limit=1&format=npy", "format=json"},   {"samples?limit=0", "limit"}};
    test_job job = finish(TINY_JOB);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_problem(client_get(&client, "/v1/jobs/%s/points/0/%s", job.id, cases[i][0]), 422,
                       cases[i][1]);
}

Test(downloads, a_large_result_comes_in_chunks_with_every_point_and_fit) {
    test_job job = client_submit(
        &client, "{\"model\":{\"beta\":{\"from\":1,\"to\":2,\"count\":400},\"gamma\":0.3},"
                 "\"particles\":[500,600,700],\"sites\":100,\"stop\":{\"sweeps\":1e11,\"max_"
                 "seconds\":1e6}}");
    expect_status(client_get(&client, "/v1/jobs/%s/result", job.id), 200);
    cr_expect_str_eq(client_header(&client, "Transfer-Encoding"), "chunked");
    cr_expect_eq(json_array_size(value_at("points")), 1200);
    cr_expect_eq(number_at("points/1199/index"), 1199);
    cr_expect_eq(json_array_size(value_at("scaling")), 400);
    cr_expect_eq(number_at("scaling/399/points/2"), 1199);
    expect_status(client_send(&client, "HEAD", NULL, "/v1/jobs/%s/result", job.id), 200);
    cr_expect_str_eq(client_header(&client, "Connection"), "close");
    expect_status(client_get(&client, "/healthz"), 200);
}
