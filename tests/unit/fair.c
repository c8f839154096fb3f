#include <criterion/criterion.h>
#include <stdlib.h>

#include "server/queue/fair.h"

static const double slice = 0.01;

TestSuite(fair, .timeout = 60);

/* Gives the first in line one slice after another, and counts those of `watched`. */
static int serve(fair_group *group, int slices, const fair_member *watched) {
    int count = 0;
    for (int i = 0; i < slices; i++) {
        count += group->first == watched;
        fair_charge(group, group->first, slice);
    }
    return count;
}

Test(fair, members_get_even_shares) {
    fair_group group = {0};
    fair_member members[4] = {0};
    for (int i = 0; i < 4; i++)
        fair_join(&group, &members[i]);
    for (int i = 0; i < 4; i++)
        cr_assert(abs(serve(&group, 4000, &members[i]) - 1000) <= 12);
}

Test(fair, a_newcomer_goes_first_but_does_not_make_up_for_the_past) {
    fair_group group = {0};
    fair_member old[100] = {0};
    for (int i = 0; i < 100; i++)
        fair_join(&group, &old[i]);
    for (int slices = 3000; slices < 3500; slices += 7) {
        serve(&group, slices, NULL);
        fair_member newcomer = {0};
        fair_join(&group, &newcomer);
        cr_assert_eq(group.first, &newcomer);
        cr_assert_leq(serve(&group, 1010, &newcomer), 10 + 20);
        fair_leave(&group, &newcomer);
    }
}

Test(fair, a_newcomer_passes_a_backlog_but_not_a_first_turn_under_way) {
    fair_group group = {0};
    fair_member members[1000] = {0};
    for (int i = 0; i < 999; i++)
        fair_join(&group, &members[i]);
    fair_member *begun = group.first;
    serve(&group, 1, NULL);
    fair_join(&group, &members[999]);
    cr_assert(group.first == begun && begun->next == &members[999]);
}

Test(fair, a_newcomer_waits_at_most_a_turn_at_any_time_after_a_burst) {
    fair_group group = {0};
    fair_member burst[100] = {0};
    for (int i = 0; i < 100; i++)
        fair_join(&group, &burst[i]);
    for (int i = 0; i < 300; i++) {
        serve(&group, 13, NULL);
        fair_member newcomer = {0};
        fair_join(&group, &newcomer);
        for (int slices = 0; group.first != &newcomer; slices++) {
            cr_assert_leq(slices, 6, "%d", i);
            serve(&group, 1, NULL);
        }
        serve(&group, 1, NULL);
        fair_leave(&group, &newcomer);
    }
}

Test(fair, a_member_without_work_saves_up_no_credit) {
    fair_group group = {0};
    fair_member idle = {0};
    fair_member busy = {0};
    fair_join(&group, &idle);
    fair_join(&group, &busy);
    for (int i = 0; i < 10000; i++)
        fair_charge(&group, &busy, slice);
    cr_assert_leq(serve(&group, 200, &idle), 100 + 30);
}

Test(fair, a_stream_of_newcomers_starves_nobody) {
    fair_group group = {0};
    fair_member old = {0};
    fair_join(&group, &old);
    int served = 0;
    for (int i = 0; i < 1000; i++) {
        fair_member newcomer = {0};
        fair_join(&group, &newcomer);
        for (; group.first == &old; served++)
            fair_charge(&group, &old, slice);
        fair_charge(&group, &newcomer, slice);
        fair_leave(&group, &newcomer);
    }
    cr_assert(abs(served - 1000) <= 30, "%d", served);
}

Test(fair, leaving_and_coming_back_clears_no_debt) {
    fair_group group = {0};
    fair_member steady = {0};
    fair_member restless = {0};
    fair_join(&group, &steady);
    int served = 0;
    for (int i = 0; i < 1000; i++) {
        fair_join(&group, &restless);
        served += serve(&group, 4, &restless);
        fair_leave(&group, &restless);
    }
    cr_assert(abs(served - 2000) <= 30, "%d", served);
}
