/* Two spacecraft under point-mass gravity and J2, in inertial axes. */
#include "dynamics.h"

triad proxops_rtn_axes(motion evader)
{
    const vector radial = unit(evader.position);
    const vector normal = unit(cross(evader.position, evader.velocity));
    const triad axes = {radial, cross(normal, radial), normal};
    return axes;
}

/* The velocity that the frame's turning gives to a point that is fixed in it. */
static vector carried_round(motion evader, const triad *axes, vector position)
{
    const double rate = dot(evader.velocity, axes->y) / dot(evader.position, axes->x);
    return times(vec(-position.y, position.x, 0.0), rate);
}

motion proxops_relative_state(const pair *both)
{
    const triad axes = proxops_rtn_axes(both->evader);
    const vector position = components(&axes, both->apart.position);
    return moving(position, sub(components(&axes, both->apart.velocity),
                                carried_round(both->evader, &axes, position)));
}

motion proxops_inertial_offset(motion evader, motion relative)
{
    const triad axes = proxops_rtn_axes(evader);
    const vector velocity = add(relative.velocity, carried_round(evader, &axes, relative.position));
    return moving(combined(&axes, relative.position), combined(&axes, velocity));
}

static vector pull(const proxops_model *model, vector r)
{
    const double inverse_square = 1.0 / dot(r, r);
    const double central = -model->mu * inverse_square * sqrt(inverse_square);
    const double bulge = model->oblateness * inverse_square;
    const double equatorial = central * (1.0 + bulge * (1.0 - 5.0 * r.z * r.z * inverse_square));
    return stretch(r, vec(equatorial, equatorial, equatorial + 2.0 * central * bulge));
}

/* The rates of change at `both` plus `length` times `slope`. */
static pair rates(const proxops_model *model, const pair *both, const pair *slope, double length,
                  const accelerations *held)
{
    const motion evader = motion_plus(both->evader, slope->evader, length);
    const motion apart = motion_plus(both->apart, slope->apart, length);
    const triad axes = proxops_rtn_axes(evader);
    const vector fall = pull(model, evader.position);
    const vector tide = sub(pull(model, add(evader.position, apart.position)), fall);
    const pair found = {{evader.velocity, add(fall, combined(&axes, held->own))},
                        {apart.velocity, add(tide, combined(&axes, held->net))}};
    return found;
}

static motion weighted(motion k1, motion k2, motion k3, motion k4)
{
    return motion_plus(motion_plus(k1, k4, 1.0), motion_plus(k2, k3, 1.0), 2.0);
}

void proxops_runge_kutta(const proxops_model *model, pair *both, const accelerations *held,
                         double length)
{
    const pair k1 = rates(model, both, both, 0.0, held);
    const pair k2 = rates(model, both, &k1, 0.5 * length, held);
    const pair k3 = rates(model, both, &k2, 0.5 * length, held);
    const pair k4 = rates(model, both, &k3, length, held);

    both->evader = motion_plus(both->evader, weighted(k1.evader, k2.evader, k3.evader, k4.evader),
                               length / 6.0);
    both->apart = motion_plus(both->apart, weighted(k1.apart, k2.apart, k3.apart, k4.apart),
                              length / 6.0);
}
