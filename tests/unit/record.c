#include "core/measure/record.h"

#include <criterion/criterion.h>
#include <string.h>

#include "core/measure/histogram.h"
#include "core/measure/snapshots.h"
#include "tests/support/synthetic.h"

TestSuite(record, .timeout = 120);

static pfss_serializer save(pfss_record *record) {
    pfss_serializer serializer = pfss_serializer_for_saving();
    pfss_record_serialize(record, &serializer);
    cr_assert_eq(serializer.status, PFSS_OK);
    return serializer;
}

static pfss_status load(pfss_record *record, const uint8_t *bytes, size_t size) {
    pfss_serializer serializer = pfss_serializer_for_loading(bytes, size);
    pfss_record_serialize(record, &serializer);
    return serializer.status;
}

static void expect_same_state(pfss_record *one, pfss_record *other) {
    pfss_serializer first = save(one);
    pfss_serializer second = save(other);
    cr_assert_eq(first.position, second.position);
    cr_expect_arr_eq(first.saved, second.saved, first.position);
    free(first.saved);
    free(second.saved);
}

static void finish_round(synthetic_chains *chains, int chain, synthetic_process *process,
                         int32_t round) {
    for (bool enough = false; !enough;) {
        synthetic_add_value(chains, chain, synthetic_next(process));
        enough = pfss_record_is_enough(chains->records[chain], round);
    }
}

Test(record, goes_on_from_a_saved_state_as_if_undisturbed) {
    synthetic_chains chains = synthetic_open(2, 2);
    synthetic_process process;
    synthetic_start(&process, 5, 1, 0);
    finish_round(&chains, 0, &process, 0);
    pfss_serializer saved = save(chains.records[0]);
    cr_assert_eq(load(chains.records[1], saved.saved, saved.position), PFSS_OK);
    synthetic_process twin = process;
    finish_round(&chains, 0, &process, 1);
    finish_round(&chains, 1, &twin, 1);
    expect_same_state(chains.records[0], chains.records[1]);
    free(saved.saved);
    synthetic_close(&chains);
}

Test(record, ends_a_round_at_the_same_count_whether_or_not_it_paused_between_rounds) {
    synthetic_chains chains = synthetic_open(2, 2);
    synthetic_process process;
    synthetic_start(&process, 2, 2, 0);
    synthetic_process twin = process;
    int64_t before = 0;
    for (int32_t round = 0; round <= 3; round++) {
        finish_round(&chains, 0, &process, round);
        cr_expect_eq(pfss_record_progress(chains.records[0]), 1);
        cr_expect_geq(2 * pfss_record_count(chains.records[0]), 3 * before);
        before = pfss_record_count(chains.records[0]);
    }
    finish_round(&chains, 1, &twin, 3);
    expect_same_state(chains.records[0], chains.records[1]);
    synthetic_close(&chains);
}

Test(record, stops_a_constant_series_but_never_a_drifting_one) {
    synthetic_chains chains = synthetic_open(2, 2);
    bool constant_stopped = false;
    bool drift_stopped = false;
    for (int i = 0; i < 20000 && !drift_stopped; i++) {
        synthetic_add_value(&chains, 0, 3);
        synthetic_add_value(&chains, 1, sqrt(i));
        if (i < 300)
            constant_stopped = pfss_record_is_enough(chains.records[0], 0);
        drift_stopped = pfss_record_is_enough(chains.records[1], 0);
    }
    cr_expect(constant_stopped);
    cr_expect_not(drift_stopped);
    synthetic_close(&chains);
}

Test(record, stays_within_its_stated_memory) {
    synthetic_chains chains = synthetic_open(2, 2);
    for (int i = 0; i < 1 << 18; i++)
        synthetic_add_value(&chains, 0, i % 7);
    pfss_serializer saved = save(chains.records[0]);
    cr_expect_leq(saved.position, pfss_record_memory(&chains.point));
    cr_expect_lt(pfss_record_memory(&chains.point), 350000);
    free(saved.saved);
    synthetic_close(&chains);
}

/* Whatever loads must be safe to use; the sanitizers watch over that. */
static bool loads_and_runs(const uint8_t *bytes, size_t size) {
    synthetic_chains chains = synthetic_open(2, 2);
    bool loaded = load(chains.records[0], bytes, size) == PFSS_OK;
    if (loaded) {
        synthetic_add_value(&chains, 0, 1);
        pfss_record_is_enough(chains.records[0], 1);
        double progress = pfss_record_progress(chains.records[0]);
        cr_assert(progress >= 0 && progress <= 1);
        synthetic_estimate(&chains);
        pfss_histogram histogram;
        cr_assert_eq(pfss_histogram_make(PFSS_OF_EXTENSION, chains.sources, 1, &histogram),
                     PFSS_OK);
        free(histogram.bins);
    }
    synthetic_close(&chains);
    return loaded;
}

Test(record, refuses_or_survives_damaged_bytes) {
    synthetic_chains chains = synthetic_open(2, 2);
    for (int i = 0; i < 9; i++)
        synthetic_add_value(&chains, 0, i % 4);
    pfss_serializer saved = save(chains.records[0]);
    cr_expect(loads_and_runs(saved.saved, saved.position));
    int refused = 0;
    for (size_t at = 0; at < saved.position; at += 4) {
        uint8_t kept[4];
        memcpy(kept, saved.saved + at, 4);
        memset(saved.saved + at, at % 12 == 0 ? 0x7f : 0xff, 4);
        refused += !loads_and_runs(saved.saved, saved.position);
        memcpy(saved.saved + at, kept, 4);
        if (at % 64 == 0)
            cr_assert_not(loads_and_runs(saved.saved, at));
    }
    /* At the least, every occupation of the eight kept samples is checked. */
    cr_expect_geq(refused, 8 * 2);
    free(saved.saved);
    synthetic_close(&chains);
}

Test(record, keeps_snapshots_that_span_the_run) {
    for (int32_t capacity = 1; capacity <= 9; capacity++) {
        pfss_snapshots snapshots;
        cr_assert_eq(pfss_snapshots_init(&snapshots, 1, 0, capacity), PFSS_OK);
        for (int32_t number = 1; number <= 700; number++) {
            {
                int32_t *slot = pfss_snapshots_claim(&snapshots, number);
                if (slot)
                    *slot = number;
            }
            cr_assert_eq(snapshots.count, number < capacity ? number : capacity);
            int64_t latest = 0;
            for (int32_t slot = 0; slot < snapshots.count; slot++) {
                cr_assert_eq(*pfss_snapshots_at(&snapshots, slot), snapshots.numbers[slot]);
                cr_assert_eq(2 * snapshots.numbers[slot] % snapshots.stride, 0);
                latest = snapshots.numbers[slot] > latest ? snapshots.numbers[slot] : latest;
            }
            cr_assert_leq(number - latest, 2 * number / capacity);
        }
        pfss_snapshots_free(&snapshots);
    }
}

Test(record, counts_small_occupations_exactly_and_large_ones_in_narrow_bins) {
    const int32_t ring[] = {0, 0, 127, 128, 999999745};
    synthetic_chains chains = synthetic_open(5, PFSS_MAX_PARTICLES);
    synthetic_add_ring(&chains, 3, ring);
    pfss_histogram found;
    cr_assert_eq(pfss_histogram_make(PFSS_OF_OCCUPATION, chains.sources, SYNTHETIC_CHAINS, &found),
                 PFSS_OK);
    cr_assert_eq(found.count, 4);
    for (int i = 0; i < 4; i++) {
        cr_expect(found.bins[i].from <= ring[i + 1] && ring[i + 1] <= found.bins[i].to);
        cr_expect_leq(found.bins[i].to - found.bins[i].from, ring[i + 1] / 64 * (i > 1));
        cr_expect_float_eq(found.bins[i].probability, i == 0 ? 0.4 : 0.2, 1e-15);
    }
    free(found.bins);
    synthetic_close(&chains);
}

Test(record, merges_extensions_from_chains_with_different_bins) {
    enum { SITES = 2000, FIRST = 900, LAST = 1499 };
    static const int32_t ring[SITES];
    synthetic_chains chains = synthetic_open(SITES, 0);
    for (int32_t length = LAST; length >= FIRST; length--) {
        pfss_measurement measurement = {.condensate = {.length = length, .mass = 1, .width = 1}};
        pfss_record_add(chains.records[length < 1000], ring, &measurement);
    }
    pfss_histogram found;
    cr_assert_eq(pfss_histogram_make(PFSS_OF_EXTENSION, chains.sources, SYNTHETIC_CHAINS, &found),
                 PFSS_OK);
    cr_assert_eq(found.count, 150);
    for (int i = 0; i < found.count; i++) {
        cr_expect(found.bins[i].from == FIRST + 4 * i && found.bins[i].to == FIRST + 4 * i + 3);
        cr_expect_float_eq(found.bins[i].probability, 1.0 / 150, 1e-15);
    }
    free(found.bins);
    synthetic_close(&chains);
}

Test(record, counts_each_run_once_across_batches_and_the_ring_s_end) {
    enum { SITES = 1500 };
    int32_t ring[SITES] = {[0] = 2, [1] = 3, [2] = 1, [3] = 4, [SITES - 1] = 2};
    for (int32_t site = 500; site < 1000; site++)
        ring[site] = 2;
    pfss_scale_tally tally, of_sites;
    pfss_scale_tally_init(&tally, 2000);
    pfss_scale_tally_init(&of_sites, 2000);
    cr_expect_eq(pfss_scale_tally_add_ring(&of_sites, &tally, ring, SITES, 1), 7,
                 "the second heaviest");
    cr_expect_eq(pfss_scale_tally_add_ring(&of_sites, &tally, ring, SITES, 4), 0);
    cr_expect_eq(pfss_scale_tally_add_ring(&of_sites, &tally, ring, 3, 0), 0,
                 "one run fills this ring");
    for (int32_t bin = 0; bin < tally.used; bin++)
        cr_expect_eq(
            tally.counts[bin],
            (uint64_t)(bin == 4 || bin == 6 || bin == 7 || bin == pfss_scale_tally_bin(1000)), "%d",
            bin);
}

Test(record, keeps_two_humps_of_masses_apart) {
    static pfss_record record;
    for (int32_t i = 0; i < 1000; i++)
        pfss_window_tally_add(&record.condensate_mass, i < 250 ? 20 + i : 900000000 + 99999 * i, 1);
    pfss_histogram found;
    cr_assert_eq(pfss_histogram_make(PFSS_OF_CONDENSATE_MASS,
                                     &(pfss_source){.record = &record, .spacing = 1}, 1, &found),
                 PFSS_OK);
    cr_expect_eq(found.bins[0].probability, 0.25);
    cr_expect(found.count > 3 && found.bins[1].from > 900000000 &&
              found.bins[found.count - 1].to >= 999899001);
    free(found.bins);
}
