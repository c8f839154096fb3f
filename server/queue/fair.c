#include "server/queue/fair.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* In turns behind the clock. A newcomer starts level with the first in line, within these bounds;
 * one who is further behind than that has been passed over for long enough, and goes first. */
enum { LEAST_CREDIT = 2, MOST_CREDIT = 4 };

static void insert_behind(fair_group *self, fair_member *ahead, fair_member *member) {
    member->previous = ahead;
    member->next = ahead ? ahead->next : self->first;
    *(ahead ? &ahead->next : &self->first) = member;
    *(member->next ? &member->next->previous : &self->last) = member;
    self->count++;
}

/* One that has begun its first turn may finish it, or a flood of small jobs would all be half done
 * and hold memory. */
static bool stays_ahead(const fair_member *other, double turn) {
    bool in_first_turn = other->served > other->joined && floor(other->joined) == turn;
    return floor(other->served) < turn || (floor(other->served) == turn && in_first_turn);
}

static double starting_turn(const fair_group *self) {
    double now = floor(self->clock);
    double front = self->first ? floor(self->first->served) : now;
    return fmax(now - MOST_CREDIT, fmin(now - LEAST_CREDIT, front));
}

void fair_join(fair_group *self, fair_member *member) {
    self->clock = fmax(self->clock, MOST_CREDIT); /* so that the first member has credit too */
    member->joined = member->served = fmax(member->served, starting_turn(self));
    fair_member *ahead = NULL;
    for (fair_member *other = self->first; other && stays_ahead(other, floor(member->served));
         other = other->next)
        ahead = other;
    insert_behind(self, ahead, member);
}

void fair_leave(fair_group *self, fair_member *member) {
    *(member->previous ? &member->previous->next : &self->first) = member->next;
    *(member->next ? &member->next->previous : &self->last) = member->previous;
    member->previous = member->next = NULL;
    self->count--;
}

static void go_behind_equals(fair_group *self, fair_member *member) {
    fair_leave(self, member);
    fair_member *ahead = self->last;
    while (ahead && floor(ahead->served) > floor(member->served))
        ahead = ahead->previous;
    insert_behind(self, ahead, member);
}

void fair_charge(fair_group *self, fair_member *member, double seconds) {
    double turns = seconds / FAIR_TURN_SECONDS;
    double turn = floor(member->served);
    /* The clock runs on while newcomers use their credit, so a stream of them starves nobody. */
    if (member->served - member->joined < LEAST_CREDIT)
        self->clock += turns / fmax(1, (double)self->count - 1);
    self->clock = fmax(self->clock, turn);
    member->served = fmax(member->served, floor(self->clock) - MOST_CREDIT - 1) + turns;
    if (floor(member->served) != turn)
        go_behind_equals(self, member);
}
