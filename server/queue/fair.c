#include "server/queue/fair.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* How far behind the clock a newcomer starts, and how far one that was passed over can fall. */
#define CREDIT (2 * FAIR_TURN_SECONDS)
#define MOST_CREDIT (CREDIT + FAIR_TURN_SECONDS)

static double turn_at(double served) {
    return floor(served / FAIR_TURN_SECONDS);
}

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
    bool in_first_turn = other->served > other->joined && turn_at(other->joined) == turn;
    return turn_at(other->served) < turn || (turn_at(other->served) == turn && in_first_turn);
}

void fair_join(fair_group *self, fair_member *member) {
    self->clock = fmax(self->clock, CREDIT); /* so that the first member gets its credit too */
    member->joined = member->served = fmax(member->served, self->clock - CREDIT);
    fair_member *ahead = NULL;
    for (fair_member *other = self->first; other && stays_ahead(other, turn_at(member->served));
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
    while (ahead && turn_at(ahead->served) > turn_at(member->served))
        ahead = ahead->previous;
    insert_behind(self, ahead, member);
}

void fair_charge(fair_group *self, fair_member *member, double seconds) {
    double turn = turn_at(member->served);
    /* The clock runs on while newcomers use their credit, so a stream of them starves nobody. */
    if (member->served - member->joined < CREDIT)
        self->clock += seconds / fmax(1, (double)self->count - 1);
    self->clock = fmax(self->clock, turn * FAIR_TURN_SECONDS);
    member->served = fmax(member->served, self->clock - MOST_CREDIT) + seconds;
    if (turn_at(member->served) != turn)
        go_behind_equals(self, member);
}
