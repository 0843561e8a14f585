/* The abort, and the monitor that calls for one. */
#ifndef PROXOPS_ABORTS_H
#define PROXOPS_ABORTS_H

#include "guidance.h"

/* The evader's own axes, and their angular velocity against RTN. */
typedef struct {
    triad axes;
    vector rate;
} attitude;

/* What the bound applies to. */
static inline double load_of(const proxops_settings *settings, vector a)
{
    return settings->thrusters.by_axes ? greater(greater(fabs(a.x), fabs(a.y)), fabs(a.z))
                                       : norm(a);
}

static inline motion seen_from(const attitude *body, motion state)
{
    const vector velocity = sub(state.velocity, cross(body->rate, state.position));
    return moving(components(&body->axes, state.position), components(&body->axes, velocity));
}

/* abort.c */
vector proxops_burn_at(const proxops_aborts *table, double time);
void proxops_abort(const proxops_settings *settings, proxops_aborter *aborter,
                   proxops_actuation *actuation, const situation *now);

/* rules.c. The margin is negative where the rule is broken. */
double proxops_margin(const proxops_rule *rule, motion state, const sky *light);

/* attitude.c. An evader that does not turn has the axes of RTN. */
const proxops_attitude *proxops_attitude_row(const proxops_tables *tables, double time);
attitude proxops_attitude_at(const proxops_tables *tables, double time);

/* late_abort.c */
int proxops_is_safer_to_abort(const proxops_tables *tables, double time, const situation *ahead);

/* monitor.c. False if a table that it needs is damaged. */
int proxops_watch(proxops_state *state, const situation *now, const situation *ahead);

#endif
