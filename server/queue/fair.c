#include "server/queue/fair.h"

#include <math.h>
#include <stddef.h>

static double turn_of(const fair_member *member) {
    return floor(member->served / FAIR_TURN_SECONDS);
}

static void cap_credit(const fair_group *self, fair_member *member) {
    member->served = fmax(member->served, self->clock - 2 * FAIR_TURN_SECONDS);
}

static void take_place(fair_group *self, fair_member *member) {
    fair_member *ahead = self->last;
    while (ahead && turn_of(ahead) > turn_of(member))
        ahead = ahead->previous;
    member->previous = ahead;
    member->next = ahead ? ahead->next : self->first;
    *(ahead ? &ahead->next : &self->first) = member;
    *(member->next ? &member->next->previous : &self->last) = member;
    self->count++;
}

void fair_join(fair_group *self, fair_member *member) {
    /* The clock starts late enough for a first member to get a newcomer's credit too. */
    self->clock = fmax(self->clock, 2 * FAIR_TURN_SECONDS);
    cap_credit(self, member);
    take_place(self, member);
}

void fair_leave(fair_group *self, fair_member *member) {
    *(member->previous ? &member->previous->next : &self->first) = member->next;
    *(member->next ? &member->next->previous : &self->last) = member->previous;
    member->previous = member->next = NULL;
    self->count--;
}

void fair_charge(fair_group *self, fair_member *member, double seconds) {
    double turn = turn_of(member);
    /* It runs on while only newcomers are served, so that a stream of them starves nobody. */
    self->clock = fmax(self->clock + seconds / (double)self->count, turn * FAIR_TURN_SECONDS);
    cap_credit(self, member);
    member->served += seconds;
    if (turn_of(member) != turn) {
        fair_leave(self, member);
        take_place(self, member);
    }
}
