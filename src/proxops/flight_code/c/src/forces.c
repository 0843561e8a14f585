/* Drag and the pressure of sunlight. */
#include "dynamics.h"

#define DENSEST 10.0     /* so that a path that falls into the body still has finite drag */
#define PRESSURE 4.56e-6 /* of sunlight, at one astronomical unit */
#define ASTRONOMICAL_UNIT 149597870700.0

static int has_drag(const proxops_model *model)
{
    return model->drag.pursuer != 0.0 || model->drag.evader != 0.0;
}

static int has_sunlight(const proxops_model *model)
{
    return model->sunlight.pursuer != 0.0 || model->sunlight.evader != 0.0;
}

int proxops_has_forces(const proxops_model *model)
{
    return has_drag(model) || has_sunlight(model);
}

static vector drag_on(const proxops_drag *air, motion craft, double area)
{
    const double heights = (norm(craft.position) - air->radius) / air->scale_height;
    const double density = lesser(air->density * exp(lesser(-heights, 700.0)), DENSEST);
    const vector wind = times(vec(-craft.position.y, craft.position.x, 0.0), air->spin);
    const vector through = sub(craft.velocity, wind);
    return times(through, -0.5 * density * norm(through) * area);
}

/* The share of a span about now in which now + rate t + curve t^2 / 2 is not negative. */
static double positive_share(double now, double rate, double curve, double span)
{
    const double square = rate * rate - 2.0 * curve * now;

    if (curve > 0.0 && square > 0.0) {
        const double enters = (-rate - sqrt(square)) / curve;
        const double leaves = (-rate + sqrt(square)) / curve;
        return 1.0 - greater(lesser(leaves, 0.5 * span) - greater(enters, -0.5 * span), 0.0) / span;
    }
    const double early = now + 0.5 * span * (0.25 * span * curve - rate);
    const double late = now + 0.5 * span * (0.25 * span * curve + rate);
    if (lesser(early, late) >= 0.0) {
        return 1.0;
    }
    return greater(greater(early, late), 0.0) / (fabs(early) + fabs(late));
}

/* Of a span of time, outside a shadow that is a cylinder. */
static double lit_share(const proxops_model *model, motion craft, vector sunward, double span)
{
    const vector r = craft.position, v = craft.velocity;
    const double distance = norm(r), ahead = dot(r, sunward), mu = model->sunlight.mu;

    if (ahead > 0.5 * span * norm(v)) {
        return 1.0;
    }
    /* It is dark where ahead + tangent is negative, and that is nearly a parabola in time. */
    const double tangent = sqrt(greater(squared(distance) - squared(model->surface), 1.0));
    const double climb = dot(r, v) / tangent;
    const double rising = dot(v, v) - mu / distance - climb * climb;
    return positive_share(ahead + tangent, dot(v, sunward) + climb,
                          rising / tangent - mu * ahead / cubed(distance), span);
}

static vector sunlight_on(const proxops_model *model, vector sun, motion craft, double area,
                          double span)
{
    const vector away = sub(craft.position, sun);
    const double lit = lit_share(model, craft, unit(sun), span);
    return times(away, lit * area * PRESSURE * squared(ASTRONOMICAL_UNIT) / cubed(norm(away)));
}

/* Their means over a span about `time`. In the linear model, both spacecraft meet them on the
 * evader's unforced orbit. */
accelerations proxops_forces(const proxops_model *model, double time, double span,
                             const pair *both)
{
    const motion evader = is_linear(model) ? proxops_unforced_evader(model, time) : both->evader;
    const motion pursuer = is_linear(model) ? evader : motion_plus(evader, both->apart, 1.0);
    const triad axes = proxops_rtn_axes(evader);
    vector on_pursuer = zero(), on_evader = zero();

    if (has_drag(model)) {
        on_pursuer = drag_on(&model->drag, pursuer, model->drag.pursuer);
        on_evader = drag_on(&model->drag, evader, model->drag.evader);
    }
    if (has_sunlight(model)) {
        const proxops_sunlight *areas = &model->sunlight;
        const vector sun = proxops_sun_at(model, time);
        on_pursuer = add(on_pursuer, sunlight_on(model, sun, pursuer, areas->pursuer, span));
        on_evader = add(on_evader, sunlight_on(model, sun, evader, areas->evader, span));
    }
    const vector own = components(&axes, on_evader);
    const accelerations found = {sub(components(&axes, on_pursuer), own), own};
    return found;
}
