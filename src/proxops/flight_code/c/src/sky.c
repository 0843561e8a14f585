/* Where the Sun is. */
#include "dynamics.h"

vector proxops_sun_at(const proxops_model *model, double time)
{
    const proxops_sun *sun = &model->sun;
    const double mean = sun->orbit.mean_anomaly + sun->orbit.mean_motion * time;
    const anomaly at = proxops_eccentric_anomaly(mean, sun->orbit.eccentricity);
    return plus(plus(sun->centre, sun->major, at.cosine), sun->minor, at.sine);
}

sky proxops_sky_at(const proxops_model *model, double time, motion evader)
{
    const motion seen = is_linear(model) ? proxops_unforced_evader(model, time) : evader;
    const triad axes = proxops_rtn_axes(seen);
    const vector sun = components(&axes, unit(sub(proxops_sun_at(model, time), seen.position)));
    const double limb = asin(lesser(model->surface / norm(seen.position), 1.0));
    const sky found = {sun, angle_of(-sun.x) - limb};
    return found;
}
