#include "core/methods/chain.h"

#include <stdlib.h>

#include "core/methods/direct/census/layout.h"

const pfss_kind pfss_steady_state_kind = {
    .name = "steady_state", .help = "Sample the steady state.", .time_unit = "sweeps"};

struct pfss_chain {
    pfss_point point;
    int32_t index;
    void *state;
    pfss_record *record;
    bool was_extended;
};

double pfss_target(const pfss_point *point) {
    if (point->dynamics.time > 0)
        return point->dynamics.time;
    return point->stop.sweeps > 0 ? (double)point->stop.sweeps : point->stop.ess;
}

void pfss_set_target(pfss_point *point, double target) {
    if (point->dynamics.time > 0)
        point->dynamics.time = target;
    else if (point->stop.sweeps > 0)
        point->stop.sweeps = (int64_t)target;
    else
        point->stop.ess = target;
}

uint64_t pfss_chain_stream_id(const pfss_point *point, int32_t index, int32_t kind) {
    const int64_t parts[] = {kind, point->sites, point->particles, index};
    uint64_t hash = pfss_model_hash(&point->model);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        hash = pfss_hash_word(hash, (uint64_t)parts[i]);
    return hash;
}

pfss_status pfss_prepare(pfss_point *point, const pfss_gas *gas, pfss_interrupt interrupt) {
    pfss_status status = pfss_point_prepare(point, gas, point->condensate_mass);
    if (status == PFSS_OK && point->method->prepare)
        point->method->prepare(point);
    if (status == PFSS_OK && point->method->choose)
        status = point->method->choose(point, interrupt);
    return status;
}

pfss_status pfss_share(pfss_point *point, pfss_interrupt interrupt) {
    bool is_wanted = point->method->share && !point->shared;
    return is_wanted ? point->method->share(point, interrupt, &point->shared) : PFSS_OK;
}

void pfss_unshare(pfss_point *point) {
    if (point->shared)
        point->method->unshare(point->shared);
    point->shared = NULL;
}

int32_t pfss_working_chains(const pfss_point *point) {
    return point->method->record_of ? 1 : point->chains;
}

pfss_status pfss_chain_create(const pfss_point *point, int32_t index, pfss_chain **out) {
    if (point->sites < PFSS_MIN_SITES || point->sites > PFSS_MAX_SITES || point->particles < 0 ||
        point->particles > PFSS_MAX_PARTICLES || point->threshold < 0 || index < 0 ||
        !point->method->create)
        return PFSS_ERR_BAD_ARGUMENT;
    pfss_chain *self = malloc(sizeof *self);
    if (!self)
        return PFSS_ERR_NO_MEMORY;
    *self = (pfss_chain){.point = *point, .index = index};
    pfss_status status = pfss_record_create(&self->point, index, &self->record);
    if (status == PFSS_OK && (index == 0 || !point->method->record_of))
        status = self->point.method->create(&self->point, index, self->record, &self->state);
    if (status != PFSS_OK) {
        pfss_chain_free(self);
        return status;
    }
    *out = self;
    return PFSS_OK;
}

void pfss_chain_free(pfss_chain *self) {
    if (!self)
        return;
    if (self->state)
        self->point.method->destroy(self->state);
    if (self->record)
        pfss_record_free(self->record);
    free(self);
}

pfss_status pfss_chain_advance(pfss_chain *self, int32_t round, int64_t work, bool *finished) {
    *finished = !self->state;
    return self->state ? self->point.method->advance(self->state, round, work, finished) : PFSS_OK;
}

double pfss_chain_progress(const pfss_chain *self) {
    return self->state ? self->point.method->progress(self->state) : 1;
}

void pfss_chain_describe(const pfss_chain *self, pfss_chain_report *out) {
    self->point.method->describe(self->state, out);
}

const pfss_record *pfss_chain_record(const pfss_chain *self) {
    return self->record;
}

void *pfss_chain_state(const pfss_chain *self) {
    return self->state;
}

pfss_cost pfss_chain_cost(const pfss_point *point) {
    pfss_cost cost = point->method->cost(point);
    cost.memory += sizeof(pfss_chain) + pfss_record_memory(point);
    return cost;
}

uint64_t pfss_chain_identity(const pfss_point *point, int32_t index) {
    const pfss_dynamics_plan *plan = &point->dynamics;
    const double parts[] = {PFSS_SAMPLER_VERSION,
                            point->threshold,
                            point->start,
                            point->chains,
                            point->keep_samples,
                            point->stop.ess,
                            (double)point->stop.sweeps,
                            (double)point->stop.warmup,
                            plan->time,
                            plan->warmup_time,
                            plan->log_grid,
                            plan->grid_points,
                            plan->grid_from,
                            plan->min_cluster_mass};
    uint64_t hash = pfss_hash_word(point->method->stream_id(point, index), point->seed);
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        hash = pfss_hash_real(hash, parts[i]);
    if (pfss_trace_store_rows(point) > 0)
        hash = pfss_hash_word(hash, (uint64_t)pfss_trace_store_rows(point));
    for (int32_t i = 0; i < point->stop.milestone_count; i++)
        hash = pfss_hash_real(hash, point->stop.milestones[i]);
    /* Which sampler draws the start can hang on stop.max_seconds. */
    if (point->start_method)
        hash = pfss_hash_word(hash, point->start_method->stream_id(point, index));
    /* So can the census that a chain draws from. */
    else if (point->direct.census_bytes > 0 && pfss_census_is_hurried(point))
        hash = pfss_hash_word(hash, 1);
    for (int32_t i = 0; point->start == PFSS_START_GIVEN && i < point->sites; i++)
        hash = pfss_hash_word(hash, (uint64_t)point->start_occupations[i]);
    return hash;
}

void pfss_chain_serialize(pfss_chain *self, pfss_serializer *serializer) {
    if (self->state)
        self->point.method->serialize(self->state, serializer);
    pfss_record_serialize(self->record, serializer);
}

/* A checkpoint is the identity, the method's state, the record, and a hash of all those bytes. */
pfss_status pfss_chain_save(pfss_chain *self, uint8_t **bytes, size_t *size) {
    pfss_serializer serializer = pfss_serializer_for_saving();
    uint64_t word = pfss_chain_identity(&self->point, self->index);
    pfss_serialize_words(&serializer, &word, 1);
    pfss_chain_serialize(self, &serializer);
    word = pfss_hash_bytes(0, serializer.saved, serializer.position);
    pfss_serialize_words(&serializer, &word, 1);
    if (serializer.status != PFSS_OK) {
        free(serializer.saved);
        return serializer.status;
    }
    *bytes = serializer.saved;
    *size = serializer.position;
    return PFSS_OK;
}

static uint64_t word_at(const uint8_t *bytes) {
    uint64_t word = 0;
    pfss_serializer serializer = pfss_serializer_for_loading(bytes, sizeof word);
    pfss_serialize_words(&serializer, &word, 1);
    return word;
}

/* Goes back from milestone to milestone, to the point whose chain has that identity. */
static bool find_saved_point(pfss_point *point, int32_t index, uint64_t identity) {
    while (pfss_chain_identity(point, index) != identity) {
        if (point->stop.milestone_count == 0 || !point->method->extend)
            return false;
        pfss_set_target(point, point->stop.milestones[--point->stop.milestone_count]);
    }
    return true;
}

static bool extend_to(pfss_chain *self, const pfss_point *point) {
    pfss_stop *stop = &self->point.stop;
    while (stop->milestone_count < point->stop.milestone_count) {
        const pfss_point before = self->point;
        bool is_last = ++stop->milestone_count == point->stop.milestone_count;
        pfss_set_target(&self->point,
                        is_last ? pfss_target(point) : stop->milestones[stop->milestone_count]);
        self->was_extended = true;
        if (!point->method->extend(self->state, &before))
            return false;
    }
    return true;
}

bool pfss_chain_was_extended(const pfss_chain *self) {
    return self->was_extended;
}

pfss_status pfss_chain_load(const pfss_point *point, int32_t index, const uint8_t *bytes,
                            size_t size, pfss_chain **out) {
    const size_t word = sizeof(uint64_t);
    if (size < 2 * word || word_at(bytes + size - word) != pfss_hash_bytes(0, bytes, size - word))
        return PFSS_ERR_DAMAGED_CHECKPOINT;
    pfss_point saved = *point;
    if (!find_saved_point(&saved, index, word_at(bytes)))
        return PFSS_ERR_FOREIGN_CHECKPOINT;
    pfss_chain *self = NULL;
    pfss_status status = pfss_chain_create(&saved, index, &self);
    if (status != PFSS_OK)
        return status;
    pfss_serializer serializer = pfss_serializer_for_loading(bytes + word, size - 2 * word);
    pfss_chain_serialize(self, &serializer);
    if (!pfss_serializer_require(&serializer, serializer.position == serializer.capacity)) {
        pfss_chain_free(self);
        return serializer.status;
    }
    if (!extend_to(self, point)) {
        pfss_chain_free(self);
        return PFSS_ERR_FOREIGN_CHECKPOINT;
    }
    *out = self;
    return PFSS_OK;
}
