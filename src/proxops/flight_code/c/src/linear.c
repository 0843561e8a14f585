/* The linear model in SI, on a circle or an ellipse. */
#include "dynamics.h"

static void transition_in_si(blocks *transition, double mean_motion)
{
    transition->rv = scaled(transition->rv, 1.0 / mean_motion);
    transition->vr = scaled(transition->vr, mean_motion);
}

void proxops_step_over(const proxops_orbit *orbit, double end, double length, linear_step *step)
{
    const double n = orbit->mean_motion, radian = 1.0 / n;

    if (orbit->eccentricity == 0.0) {
        proxops_circular_step(n * length, step);
    } else {
        proxops_elliptic_step(orbit->eccentricity, orbit->mean_anomaly + n * end, n * length, step);
    }
    transition_in_si(&step->transition, n);
    step->to_position = scaled(step->to_position, radian * radian);
    step->to_velocity = scaled(step->to_velocity, radian);
}

void proxops_gramian_over(const proxops_orbit *orbit, double end, double length,
                          blocks *transition, blocks *gramian)
{
    const double n = orbit->mean_motion, radian = 1.0 / n;

    if (orbit->eccentricity == 0.0) {
        linear_step step;
        proxops_circular_step(n * length, &step);
        *transition = step.transition;
        proxops_circular_gramian(n * length, gramian);
    } else {
        proxops_elliptic_gramian(orbit->eccentricity, orbit->mean_anomaly + n * end, n * length,
                                 transition, gramian);
    }
    transition_in_si(transition, n);
    gramian->rr = scaled(gramian->rr, cubed(radian));
    gramian->rv = scaled(gramian->rv, squared(radian));
    gramian->vr = scaled(gramian->vr, squared(radian));
    gramian->vv = scaled(gramian->vv, radian);
}
