/* Relative motion under held thrust: exact in the linear model, and by Runge-Kutta in gravity. */
#include "dynamics.h"

static void linearly(const proxops_model *model, moment *now, vector thrust, double length,
                     int arcs)
{
    const pair unused = {now->evader, now->relative};

    for (int arc = 0; arc < arcs; arc++) { /* at most MOST_ARCS */
        vector net = thrust;
        linear_step step;
        if (proxops_has_forces(model)) {
            const double middle = now->time + ((double)arc + 0.5) * length;
            net = add(net, proxops_forces(model, middle, length, &unused).net);
        }
        proxops_step_over(&model->orbit, now->time + (double)(arc + 1) * length, length, &step);
        now->relative = after(&step, now->relative, net);
    }
}

/* Nearly. Taken from the start instead, a force that does not turn with the orbit would lag. */
static motion halfway(const proxops_model *model, motion evader, double length)
{
    const double half = 0.5 * length;
    const vector fall = times(evader.position, -half * model->mu / cubed(norm(evader.position)));
    return moving(plus(evader.position, plus(evader.velocity, fall, 0.5), half),
                  add(evader.velocity, fall));
}

static motion in_gravity(const proxops_model *model, moment *now, const accelerations *thrust,
                         double length, int arcs)
{
    pair both = {now->evader, proxops_inertial_offset(now->evader, now->relative)};

    for (int arc = 0; arc < arcs; arc++) { /* at most MOST_ARCS */
        accelerations held = *thrust;
        if (proxops_has_forces(model)) {
            const pair then = {halfway(model, both.evader, length), both.apart};
            const double middle = now->time + ((double)arc + 0.5) * length;
            const accelerations forces = proxops_forces(model, middle, length, &then);
            held.net = add(held.net, forces.net);
            held.own = add(held.own, forces.own);
        }
        proxops_runge_kutta(model, &both, &held, length);
    }
    now->evader = both.evader;
    now->relative = proxops_relative_state(&both);
    return both.apart;
}

motion proxops_propagate(const proxops_model *model, moment *now, const accelerations *thrust,
                         double period, double arc_angle)
{
    const int is_exact = is_linear(model) && !proxops_has_forces(model);
    const int arcs = is_exact ? 1 : parts_in(period * model->fastest_turn / arc_angle, MOST_ARCS);
    motion apart = at_rest();

    if (is_linear(model)) {
        linearly(model, now, thrust->net, period / (double)arcs, arcs);
    } else {
        apart = in_gravity(model, now, thrust, period / (double)arcs, arcs);
    }
    now->time += period;
    return apart;
}
