/* Keeps the queue's lists of owners, jobs and open points. */
#define _XOPEN_SOURCE 700 /* tsearch */
#include <search.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/queue/state.h"

queue_job *roster_make_job(const store_job *stored, job_spec *spec) {
    queue_job *job = calloc(1, sizeof *job);
    if (!job) {
        job_free(spec);
        return NULL;
    }
    job->number = stored->number;
    memcpy(job->id, stored->id, sizeof job->id);
    job->spec = spec;
    job->point_count = stored->points;
    job->chain_count = job_chain_count(spec);
    job->points_done = stored->points_done;
    job->has_parent = stored->parent[0] != '\0';
    job->history = calloc((size_t)job->point_count, sizeof *job->history);
    job->open = calloc((size_t)job->point_count, sizeof(queue_point *));
    if (job->history && job->open)
        return job;
    roster_free_job(job);
    return NULL;
}

void queue_point_free_tasks(queue_point *point) {
    for (int32_t chain = 0; chain < point->job->chain_count; chain++) {
        job_task_free(point->chains[chain].task);
        point->chains[chain].task = NULL;
    }
    pfss_unshare(&point->plan.point);
}

void roster_free_job(queue_job *job) {
    if (!job)
        return;
    free(job->history);
    free(job->open);
    free(job->notice);
    job_free(job->spec);
    free(job);
}

static queue_owner *owner_named(queue *self, const char *name) {
    for (queue_owner *owner = self->owners; owner; owner = owner->next)
        if (strcmp(owner->name, name) == 0)
            return owner;
    size_t size = strlen(name) + 1;
    queue_owner *owner = calloc(1, sizeof *owner + size);
    if (owner) {
        memcpy(owner->name, name, size);
        owner->next = self->owners;
        self->owners = owner;
    }
    return owner;
}

static int compare_ids(const void *left, const void *right) {
    return strcmp(left, right);
}

static void skip_stored_points(queue_job *job) {
    while (job->next_point < job->point_count && job->history[job->next_point].finished)
        job->next_point++;
}

bool roster_add(queue *self, queue_job *job, const char *owner) {
    job->owner = owner_named(self, owner ? owner : "");
    if (!job->owner || !tsearch(job->id, &self->index, compare_ids))
        return false;
    if (job->owner->jobs.count == 0)
        fair_join(&self->line, &job->owner->share);
    fair_join(&job->owner->jobs, &job->share);
    skip_stored_points(job);
    roster_stir(self);
    return true;
}

queue_job *roster_find(queue *self, const char *id) {
    char **found = tfind(id, &self->index, compare_ids);
    return found ? (queue_job *)(*found - offsetof(queue_job, id)) : NULL;
}

queue_job *roster_next_job(const queue *self, const queue_job *job) {
    if (job && job->share.next)
        return (queue_job *)job->share.next;
    const fair_member *owner = job ? job->owner->share.next : self->line.first;
    return owner ? (queue_job *)((const queue_owner *)owner)->jobs.first : NULL;
}

void roster_end(queue *self, queue_job *job) {
    if (job->ended)
        return;
    job->ended = true;
    tdelete(job->id, &self->index, compare_ids);
    fair_leave(&job->owner->jobs, &job->share);
    if (job->owner->jobs.count == 0)
        fair_leave(&self->line, &job->owner->share);
    if (self->incoming && self->incoming->job == job)
        self->incoming = NULL;
}

bool roster_uses_spare_room(const queue *self, const queue_point *point) {
    return point->resident && self->incoming && point->loaded_during == self->swap;
}

void roster_release_memory(queue *self, queue_point *point) {
    if (roster_uses_spare_room(self, point))
        self->spare_room += point->plan.memory_bytes;
    if (point->resident)
        self->memory_used -= point->plan.memory_bytes;
    point->resident = point->leaving = false;
}

static void close_point(queue *self, queue_job *job, queue_point *point) {
    queue_point **link = &job->points;
    while (*link != point)
        link = &(*link)->next;
    *link = point->next;
    job->open[point->index] = NULL;
    job->waiting -= point->waiting;
    if (self->incoming == point)
        self->incoming = NULL;
    roster_release_memory(self, point);
    queue_point_free_tasks(point);
    job_outcome_free(&point->outcome);
    free(point->live);
    free(point);
}

void roster_release(queue *self, queue_job *job) {
    if (--job->holders > 0 || !job->ended)
        return;
    while (job->points)
        close_point(self, job, job->points);
    roster_free_job(job);
    roster_stir(self);
}

void roster_withdraw(queue *self, queue_job *job) {
    job->holders++;
    roster_end(self, job);
    roster_release(self, job);
}

void roster_charge(queue *self, queue_job *job, double seconds) {
    if (job->ended)
        return;
    job->served_seconds += seconds;
    fair_charge(&self->line, &job->owner->share, seconds);
    fair_charge(&job->owner->jobs, &job->share, seconds);
}

void roster_stir(queue *self) {
    self->stirred = true;
    pthread_cond_signal(&self->work);
}

queue_point *roster_open_point(queue_job *job) {
    queue_point *point = calloc(1, sizeof *point + (size_t)job->chain_count * sizeof(queue_chain));
    if (!point)
        return NULL;
    point->job = job;
    point->index = job->next_point++;
    skip_stored_points(job);
    job->open[point->index] = point;
    queue_point **link = &job->points;
    while (*link)
        link = &(*link)->next;
    *link = point;
    return point;
}

void roster_finish_point(queue *self, queue_point *point) {
    point->job->history[point->index].finished = true;
    point->job->points_done++;
    point->job->has_asked_for_memory = false;
    close_point(self, point->job, point);
}

void roster_fail_point(queue_point *point, const char *reason) {
    if (!point->failure[0])
        snprintf(point->failure, sizeof point->failure, "%s", *reason ? reason : "it failed");
}

double roster_share_done(const queue_point *point, int32_t chain) {
    int32_t working = point->job->chain_count - point->idle_chains;
    return chain < working ? point->chains[chain].progress / working : 0;
}

bool roster_round_is_over(const queue_point *point) {
    for (int32_t chain = 0; chain < point->job->chain_count; chain++)
        if (!point->chains[chain].finished)
            return false;
    return true;
}
