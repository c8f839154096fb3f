/* Even shares of time among the members of a group: owners, or one owner's jobs.
 *
 * Members stand in line by the number of whole turns that they have been served. So the first that
 * has work keeps the workers for a turn, which lets a small job finish in one go. A newcomer starts
 * just ahead of the rest, and nobody saves up more than a few turns of credit. */
#ifndef PFSS_SERVER_QUEUE_FAIR_H
#define PFSS_SERVER_QUEUE_FAIR_H

#define FAIR_TURN_SECONDS 0.05

/* Both start from {0}, and count in turns. */
typedef struct fair_member {
    struct fair_member *previous, *next;
    double served; /* kept after leaving, so that coming back clears no debt */
    double joined; /* `served` when it last joined */
} fair_member;

typedef struct {
    fair_member *first, *last;
    long count;
    double clock; /* what a member that always had work would have been served */
} fair_group;

void fair_join(fair_group *self, fair_member *member);
void fair_leave(fair_group *self, fair_member *member);
void fair_charge(fair_group *self, fair_member *member, double seconds);

#endif
