/* How long a job will still take. It is meant to be within a factor of two, so it is unknown
 * wherever the past says little about the rest, as in a scan over ever larger masses. */
#include <math.h>

#include "server/queue/state.h"

/* The job's share of the workers is measured over one or two such spans. */
#define PACE_SECONDS 2.0
/* Below this, the last analysis can take as long again. */
#define LEAST_SECONDS 1.0
#define MOST_DISAGREEMENT 1.5
enum { FEWEST_POINTS = 8 };

static void mark(queue_mark marks[2], double now, double amount) {
    marks[0] = marks[1];
    marks[1] = (queue_mark){now, amount};
}

void time_left_note_service(queue_job *job, double now) {
    if (now - job->served[1].time >= PACE_SECONDS)
        mark(job->served, now, job->served_seconds);
}

void time_left_note_point(queue_job *job, double now) {
    job->last_point_at = now;
    if (++job->points_run >= 2 * job->finished[1].amount)
        mark(job->finished, now, job->points_run);
}

/* From the pace at which points have finished, if that has been steady, and has lasted for a third
 * of the job and through every ring and mass of the grid. */
static double by_points(const queue_job *job, double now) {
    double done = job->points_run, left = job->point_count - job->points_done;
    if (job->has_parent || left < FEWEST_POINTS || done < 2 * FEWEST_POINTS || done < left / 2 ||
        done < (double)job_points_of_a_model(job->spec))
        return NAN;
    double overall = (now - job->started_at) / done;
    double lately = (now - job->finished[0].time) / (done - job->finished[0].amount);
    double since_last = now - job->last_point_at;
    bool is_steady = fmax(overall, lately) <= MOST_DISAGREEMENT * fmin(overall, lately) &&
                     since_last < lately * left / 2;
    return is_steady ? lately * left : (double)NAN;
}

/* From the chains' own estimates, once every point has started. A chain uses one worker at most. */
static double by_chains(const queue_job *job, double now) {
    const queue_mark *since = job->served[0].time > 0 ? &job->served[0] : &job->served[1];
    double workers = (job->served_seconds - since->amount) / (now - since->time);
    double all = 0, longest = 0;
    for (const queue_point *point = job->points; point; point = point->next)
        for (int32_t chain = 0; chain < job->chain_count; chain++) {
            double left = point->surveyed ? point->chains[chain].seconds_left : (double)NAN;
            all += left;
            longest = fmax(longest, left);
        }
    bool is_known = job->next_point == job->point_count && !isnan(all) && workers > 0 &&
                    now - since->time >= PACE_SECONDS / 4;
    return is_known ? fmax(all / workers, longest) : (double)NAN;
}

double time_left_estimate(const queue *self, const queue_job *job, double now) {
    /* Nobody knows how long a cluster will keep the rest waiting. */
    if (job->waiting > 0 || self->options.remote)
        return NAN;
    double seconds = by_chains(job, now);
    if (isnan(seconds))
        seconds = by_points(job, now);
    return seconds >= LEAST_SECONDS ? seconds : (double)NAN;
}
