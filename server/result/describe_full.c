/* What is stored of a point besides its brief form. */
#include <math.h>
#include <string.h>

#include "server/result/describe.h"

/* A short trace is for plots, and a long one for checking the analysis. */
enum { TRACE_DIGITS = 9, TIME_DIGITS = 12, LONG_TRACE_DIGITS = 15 };

/* The summary leaves empty bins out. Here each gap becomes one, so that the edges join up. */
static json_t *histogram_json(const pfss_histogram *histogram) {
    json_t *edges = json_array();
    json_t *probability = json_array();
    for (int32_t i = 0; i < histogram->count; i++) {
        const pfss_bin *bin = &histogram->bins[i];
        bool after_gap = i > 0 && bin->from - 1 > bin[-1].to;
        if (i == 0 || after_gap)
            job_json_append(&edges, json_integer(bin->from));
        if (after_gap)
            job_json_append(&probability, json_integer(0));
        job_json_append(&edges, json_integer((json_int_t)bin->to + 1));
        job_json_append(&probability,
                        job_json_number(job_round_digits(bin->probability, TRACE_DIGITS)));
    }
    return json_pack("{s:o,s:o}", "edges", edges, "probability", probability);
}

static json_t *moves_json(const pfss_chain_report *report) {
    json_t *moves = json_array();
    for (int i = 0; i < report->move_count; i++) {
        const pfss_move_count *move = &report->moves[i];
        double acceptance = move->tried > 0 ? (double)move->accepted / (double)move->tried : NAN;
        job_json_append(&moves,
                        json_pack("{s:s,s:I,s:I,s:o}", "name", move->name, "tried",
                                  (json_int_t)move->tried, "accepted", (json_int_t)move->accepted,
                                  "acceptance",
                                  job_json_number(job_round_digits(acceptance, JOB_PLOT_DIGITS))));
    }
    return moves;
}

static void add_move(pfss_chain_report *total, const pfss_move_count *move) {
    int i = 0;
    while (i < total->move_count && strcmp(total->moves[i].name, move->name) != 0)
        i++;
    if (i == PFSS_MAX_MOVES)
        return;
    if (i == total->move_count)
        total->moves[total->move_count++].name = move->name;
    total->moves[i].tried += move->tried;
    total->moves[i].accepted += move->accepted;
}

static json_t *total_moves_json(const pfss_summary *summary) {
    pfss_chain_report total = {0};
    for (int32_t chain = 0; chain < summary->chain_count; chain++) {
        const pfss_chain_report *report = &summary->chains[chain].report;
        for (int i = 0; i < report->move_count; i++)
            add_move(&total, &report->moves[i]);
    }
    return moves_json(&total);
}

static json_t *chain_json(const pfss_point *point, int32_t index, const pfss_chain_summary *chain,
                          const job_task *task) {
    const pfss_chain_report *report = &chain->report;
    json_t *object = json_pack("{s:i,s:b}", "index", index, "warmed_up", report->warmed_up);
    job_json_set(&object, "warmup", job_json_number(report->warmup));
    job_json_set(&object, "length", job_json_number(report->length));
    job_json_set(&object, "spacing", job_json_number(report->spacing));
    job_json_set(&object, "measurements", json_integer(chain->measurements));
    job_json_set(&object, "restarted", json_boolean(report->restarted));
    job_json_set(&object, "trapped", json_boolean(report->trapped));
    job_json_set(&object, "out_of_time", json_boolean(chain->cut));
    job_json_set(&object, "cpu_seconds",
                 job_json_number(job_round_digits(job_task_cpu_seconds(task), JOB_PLOT_DIGITS)));
    job_json_set(&object, "observables",
                 job_describe_observables(point, chain->observables, false));
    job_json_set(&object, "moves", moves_json(report));
    return object;
}

static void set_within(json_t **object, const char *outer, const char *key, json_t *value) {
    json_t *inner = json_incref(json_object_get(*object, outer));
    job_json_set(&inner, key, value);
    job_json_set(object, outer, inner);
}

void job_describe_in_full(json_t **brief, const job_point *point, const pfss_summary *summary,
                          job_task *const *tasks) {
    job_json_merge(brief, json_pack("{s:n,s:n,s:n,s:[],s:[]}", "measurements", "rhat_limit",
                                    "histograms", "chains", "moves"));
    if (!summary)
        return;
    pfss_envelope envelope = pfss_predict(&point->point.model, &point->point.gas).envelope;
    set_within(brief, "theory", "envelope", job_describe_envelope(&envelope));
    set_within(brief, "shape", "envelope",
               job_describe_heights(&envelope, job_json_at(*brief, "shape/xi")));
    job_json_set(brief, "measurements", json_integer(summary->measurements));
    job_json_set(brief, "rhat_limit", job_json_number(summary->rhat_limit));
    json_t *histograms = json_object();
    for (int i = 0; i < PFSS_HISTOGRAM_COUNT; i++)
        job_json_set(&histograms, pfss_histogram_names[i], histogram_json(&summary->histograms[i]));
    job_json_set(brief, "histograms", histograms);
    json_t *chains = json_array();
    for (int32_t i = 0; i < summary->chain_count; i++)
        job_json_append(&chains, chain_json(&point->point, i, &summary->chains[i], tasks[i]));
    job_json_set(brief, "chains", chains);
    job_json_set(brief, "moves", total_moves_json(summary));
}

static json_t *condensate_json(const pfss_condensate *run, int32_t sites) {
    double centre = run->length > 0 ? fmod(run->first + run->centre, sites) : NAN;
    return json_pack("{s:i,s:i,s:i,s:o,s:o}", "first", run->first, "extension", run->length, "mass",
                     run->mass, "centre", job_json_number(centre), "width_cm",
                     job_json_number(run->width));
}

/* Opens an object with `members`, which it takes over, and then an array under `key`. */
static void open_list(job_text *out, json_t *members, const char *key) {
    job_text_add(out, "{");
    job_text_add_members(out, members);
    job_text_add(out, ",\"");
    job_text_add(out, key);
    job_text_add(out, "\":[");
    json_decref(members);
}

static void add_trace(job_text *out, const pfss_point *point, int32_t index,
                      const pfss_chain_summary *chain) {
    const pfss_trace *trace = &chain->trace;
    bool is_long = point->keep_series > PFSS_SHORT_SERIES;
    open_list(out,
              json_pack("{s:i,s:o,s:I}", "chain", index, "warmup",
                        job_json_number(chain->report.warmup), "stride", (json_int_t)trace->stride),
              "at");
    for (int32_t row = 0; row < trace->count; row++) {
        job_text_add_bytes(out, ",", row > 0);
        job_text_add_rounded(out, pfss_measurement_time(&chain->report, row * trace->stride + 1),
                             is_long ? LONG_TRACE_DIGITS : TIME_DIGITS);
    }
    for (pfss_observable observable = 0; observable < PFSS_OBSERVABLE_COUNT; observable++) {
        if (!pfss_kind_has(point->method->kind, observable))
            continue;
        job_text_add(out, "],\"");
        job_text_add(out, pfss_observable_names[observable]);
        job_text_add(out, "\":[");
        for (int32_t row = 0; row < trace->count; row++) {
            job_text_add_bytes(out, ",", row > 0);
            job_text_add_rounded(out, pfss_trace_value(trace, row, observable),
                                 is_long ? LONG_TRACE_DIGITS : TRACE_DIGITS);
        }
    }
    job_text_add(out, "]}");
}

void job_describe_series(const job_point *point, const pfss_summary *summary,
                         const json_t *time_series, job_text *out) {
    open_list(out,
              json_pack("{s:I,s:s}", "index", (json_int_t)point->index, "unit",
                        point->point.method->kind->time_unit),
              "chains");
    for (int32_t i = 0; summary && i < summary->chain_count; i++) {
        job_text_add_bytes(out, ",", i > 0);
        add_trace(out, &point->point, i, &summary->chains[i]);
    }
    job_text_add(out, "],\"time_series\":");
    job_text_add_json(out, time_series ? time_series : json_null());
    job_text_add(out, "}");
}

static void add_sample(job_text *out, const pfss_sample *sample, int32_t sites) {
    open_list(out,
              json_pack("{s:i,s:o,s:o}", "chain", sample->chain, "at",
                        job_json_number(sample->time), "condensate",
                        condensate_json(&sample->condensate, sites)),
              "occupations");
    for (int32_t site = 0; site < sites; site++) {
        job_text_add_bytes(out, ",", site > 0);
        job_text_add_integer(out, sample->occupations[site]);
    }
    job_text_add(out, "]}");
}

int32_t job_describe_samples(const job_point *point, const pfss_summary *summary, int64_t room,
                             job_text *out) {
    json_t *parameters = job_describe_parameters(point);
    open_list(out,
              json_pack("{s:I,s:O,s:O}", "index", (json_int_t)point->index, "sites",
                        json_object_get(parameters, "sites"), "threshold",
                        json_object_get(parameters, "threshold")),
              "samples");
    json_decref(parameters);
    int32_t kept = 0;
    for (; summary && kept < summary->sample_count; kept++) {
        size_t before = out->size;
        job_text_add_bytes(out, ",", kept > 0);
        add_sample(out, &summary->samples[kept], point->point.sites);
        if ((int64_t)out->size > room) {
            out->size = before;
            break;
        }
    }
    job_text_add(out, "]}");
    return kept;
}
