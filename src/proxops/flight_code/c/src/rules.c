/* Each rule's margin at one state. */
#include "aborts.h"

#define MOST_ITERATIONS 100
#define ARC_ITERATIONS 6

/* `vector` shrinks the zone about `point` to a sphere of radius `size`. */
static double outside_zone(const proxops_rule *rule, vector position)
{
    return norm(stretch(sub(position, rule->point), rule->vector)) - rule->size;
}

/* The cone opens from `point` along `vector`, from a half-width of `size`, by `slope`. */
static double inside_corridor(const proxops_rule *rule, vector position)
{
    const vector offset = sub(position, rule->point);
    const double along = dot(offset, rule->vector);

    if (norm(offset) > rule->reach) {
        return rule->size + rule->reach * rule->slope;
    }
    return rule->size + along * rule->slope - norm(plus(offset, rule->vector, -along));
}

/* From a safety ellipse with the radial and cross-track amplitudes `a` and `b`, of either sense. */
static double distance_from_ellipse(double a, double b, vector offset)
{
    const double across = copysign(b, -offset.y * offset.z), major = hypot(2.0 * a, b);
    const double along = (across * offset.z - 2.0 * a * offset.y) / major;
    const double p = major * fabs(along), q = a * fabs(offset.x), gap = major * major - a * a;
    double tangent = 0.0;
    int is_done = 0;

    /* The nearest phase's tangent t solves q t + gap t / sqrt(1 + t^2) = p, which is concave. */
    for (int count = 0; count < MOST_ITERATIONS && !is_done; count++) {
        const double cosine = 1.0 / sqrt(1.0 + tangent * tangent);
        const double step = (p - tangent * (q + gap * cosine)) / (q + gap * cubed(cosine));
        tangent += step;
        is_done = !(step * cosine > 1e-12) || tangent > 1e12;
    }
    const double phase = atan2(copysign(tangent, along), copysign(1.0, offset.x));
    return norm(sub(offset, vec(a * cos(phase), -2.0 * a * sin(phase), across * sin(phase))));
}

/* The place at a share of a leg from `point` to `vector`, and its rate with that share. */
static motion course(const proxops_rule *rule, double share)
{
    const vector start = rule->point, end = rule->vector;

    if (rule->kind == PROXOPS_ON_LINE) {
        return moving(plus(start, sub(end, start), share), sub(end, start));
    }
    const vector outward = unit(start), aside = plus(end, outward, -dot(end, outward));
    const vector sideways = times(aside, 1.0 / (norm(aside) + TINY));
    const double angle = atan2(norm(aside), dot(end, outward)), growth = norm(end) - norm(start);
    const double c = cos(angle * share), s = sin(angle * share);
    const double radius = norm(start) + growth * share;
    const vector up = plus(times(outward, c), sideways, s);
    const vector on = plus(times(sideways, c), outward, -s);
    return moving(times(up, radius), plus(times(up, growth), on, radius * angle));
}

static double distance_from_leg(const proxops_rule *rule, vector position)
{
    double share = 0.5;

    for (int count = 0; count < ARC_ITERATIONS; count++) { /* Gauss-Newton */
        const motion at = course(rule, share);
        const double step = dot(sub(position, at.position), at.velocity)
                            / (dot(at.velocity, at.velocity) + TINY);
        share = clamped(share + step, 0.0, 1.0);
    }
    return norm(sub(position, course(rule, share).position));
}

/* The phase angle is at most `size`, at ranges from `slope` to `reach`. */
static double light_to_spare(const proxops_rule *rule, vector position, const sky *light)
{
    const double range = norm(position);
    const double spare = rule->size - angle_of(dot(position, light->sun) / (range + TINY));

    if (range < rule->slope || range > rule->reach) {
        return rule->size;
    }
    if (rule->kind == PROXOPS_LIGHTING) {
        return lesser(spare, light->elevation - rule->vector.x);
    }
    return light->elevation >= 0.0 ? spare : rule->size;
}

/* For waypoints and legs, `size` is the tolerance. For the speed limit it is the base. */
double proxops_margin(const proxops_rule *rule, motion state, const sky *light)
{
    const vector r = state.position;

    switch (rule->kind) {
    case PROXOPS_KEEP_OUT:
        return outside_zone(rule, r);
    case PROXOPS_CORRIDOR:
        return inside_corridor(rule, r);
    case PROXOPS_SPEED_LIMIT:
        return rule->size + (rule->slope * norm(r) - norm(state.velocity));
    case PROXOPS_AT_POINT:
        return rule->size - norm(sub(r, rule->point));
    case PROXOPS_ON_ELLIPSE:
        return rule->size
               - distance_from_ellipse(rule->vector.x, rule->vector.z, sub(r, rule->point));
    case PROXOPS_ON_LINE:
    case PROXOPS_ON_ARC:
        return rule->size - distance_from_leg(rule, r);
    default:
        return light_to_spare(rule, r, light);
    }
}
