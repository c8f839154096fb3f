/* Exact sums through the real daemon. */
#include <math.h>

#include "tests/support/api.h"

TestSuite(exact, .init = api_start, .fini = api_finish, .timeout = API_TIMEOUT);

#define PEAK "{\"model\": {\"beta\": 0.3, \"gamma\": 0.7, \"a\": 5, \"b\": 5}, \"seed\": 1, "

static double real_at(const char *path) {
    return json_number_value(value_at(path));
}

Test(exact, a_small_point_is_summed_and_has_every_document) {
    test_job job = client_submit(&client, PEAK "\"sites\": 100, \"particles\": 200}");
    client_await_result(&client, job);
    cr_expect_str_eq(text_at("request/sampler"), "auto");
    expect_status(client_get(&client, "/v1/jobs/%s/points/0", job.id), 200);
    cr_expect_str_eq(text_at("sampler"), "exact");
    cr_expect(json_is_true(value_at("converged")) && json_is_true(value_at("ln_z/exact")));
    cr_expect(json_is_true(value_at("observables/hop_rate/exact")));
    cr_expect(json_is_false(value_at("observables/width_cm/exact")));
    cr_expect_float_eq(real_at("observables/hop_rate/mean"), 2.1996, 1e-4);
    cr_expect_eq(real_at("observables/width_cm/ess"), 1000);
    cr_expect_eq(real_at("chains/3/measurements"), 250);
    cr_expect_str_eq(text_at("shape/phase"), "peak");
    cr_expect_float_eq(200 * real_at("observables/condensate_fraction/error"),
                       real_at("observables/condensate_mass/error"), 1e-9);
    cr_expect(json_is_true(value_at("theory/condensed")));
    cr_expect_eq(real_at("theory/hop_rate"), 1);
    cr_expect_float_eq(real_at("theory/condensate_fraction"),
                       1 - real_at("theory/critical_density") / 2, 1e-7);
    expect_status(client_get(&client, "/v1/jobs/%s/points/0/samples", job.id), 200);
    cr_expect_eq(real_at("samples/31/chain"), 3);
    expect_within(client_get(&client, "/v1/jobs/%s/result?format=csv", job.id)->body,
                  ",warnings,sampler,ln_z,ln_z_error");
}

Test(exact, a_point_that_is_too_large_is_refused_with_the_reason) {
    const char *plainly = PEAK "\"sites\": 1e5, \"particles\": 1e6, \"sampler\": \"exact\"}";
    expect_status(client_send(&client, "POST", plainly, "/v1/jobs"), 422);
    expect_within(text_at("detail"), "cannot sum this point");

    /* Only the weights show that this peak allows no cut-off. */
    const char *peak = PEAK "\"sites\": 3000, \"particles\": [10, 9000], \"sampler\": \"exact\"}";
    client_await_result(&client, client_submit(&client, peak));
    cr_expect_str_eq(text_at("points/0/state"), "done");
    expect_within(text_at("points/1/failure"), "\"multiscale\" can sample it");
}
