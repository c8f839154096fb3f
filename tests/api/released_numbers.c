/* The same request, seed and sampler_version give the same numbers, bit for bit.
 *
 * After raising the sampler version, or adding a job with only its "request", renew the record:
 *
 *     PFSS_RENEW=1 make test/api/released_numbers
 *
 * That never changes a pinned number unless the version was raised.
 *
 * The record is from glibc on x86-64 with FMA. Without FMA, its exp and log round differently. */
#include "tests/support/api.h"
#include "tests/support/released.h"

#define RECORD "numbers.json"
#define RENEW "run `PFSS_RENEW=1 make test/api/released_numbers`"

TestSuite(released_numbers, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);

static json_t *numbers_of(json_t *request) {
    char *text = json_dumps(request, 0);
    test_job job = client_submit(&client, text);
    free(text);
    client_await_result(&client, job);

    json_t *numbers = json_object();
    expect_status(client_get(&client, "/v1/jobs/%s/points/0", job.id), 200);
    cr_assert_str_eq(text_at("state"), "done", "%s", text_at("failure"));
    for (const char *const *name = WORDS("sites", "particles", "threshold", "stopped_by",
                                         "warning_codes", "observables", "dynamics");
         *name != NULL; name++)
        json_object_set_new(numbers, *name, released_summary(value_at(*name)));
    for (const char *const *name = WORDS("shape", "histograms", "series", "samples", "spacetime");
         *name != NULL; name++) {
        expect_status(client_get(&client, "/v1/jobs/%s/points/0/%s", job.id, *name), 200);
        /* The envelope is theory, which may improve without a new sampler. */
        json_object_del(client.reply.json, "envelope");
        json_object_set_new(numbers, *name, released_summary(client.reply.json));
    }
    return numbers;
}

static json_int_t version_of_the_program(void) {
    client_await_result(&client, client_submit(&client, TINY_JOB));
    return json_integer_value(value_at("provenance/sampler_version"));
}

Test(released_numbers, change_only_with_the_sampler_version) {
    json_t *record = released_load(RECORD);
    json_int_t pinned = json_integer_value(json_at(record, "sampler_version"));
    json_int_t version = version_of_the_program();
    cr_assert_geq(version, pinned, "the sampler version fell from %lld to %lld", pinned, version);
    cr_assert(version == pinned || released_renewing(),
              "the numbers are pinned for sampler version %lld, not %lld: " RENEW, pinned, version);

    int changes = 0;
    const char *name;
    json_t *job;
    json_object_foreach(json_at(record, "jobs"), name, job) {
        json_t *numbers = numbers_of(json_at(job, "request"));
        if (version > pinned || json_object_size(job) == 1) {
            cr_assert(released_renewing(), "\"%s\" has no numbers yet: " RENEW, name);
            json_object_update(job, numbers);
        } else {
            json_object_set(numbers, "request", json_at(job, "request"));
            changes += released_differences(name, job, numbers);
        }
        json_decref(numbers);
    }
    cr_assert_eq(changes, 0,
                 "%d pinned values changed. If that is meant, raise PFSS_SAMPLER_VERSION "
                 "and " RENEW,
                 changes);
    if (released_renewing()) {
        json_object_set_new(record, "sampler_version", json_integer(version));
        released_save(RECORD, record, 3);
    }
    json_decref(record);
}
