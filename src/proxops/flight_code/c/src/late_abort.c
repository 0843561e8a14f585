/* Past the commit point, an abort is first flown ahead from the estimate, to see if it would help.
 *
 * That may cover a day of drift, so it is by far the longest thing that a step can do.
 */
#include "aborts.h"

#define MOST_STEPS 16384
#define DRIFT_ANGLE 0.3 /* of the orbit, in a step. A cubic then strays by 2e-5 of the range */
#define COAST_ANGLE 0.075 /* in one of the propagator's arcs */
#define SHORTEST 1e-4     /* of a step */
#define LOOKS 6           /* along a step, before narrowing on the least by golden section */
#define NARROWINGS 16
#define GOLDEN 0.6180339887498949

typedef struct {
    double nearest; /* range, from the abort on */
    double leave;   /* the least once it should have left */
} room;

/* On the cubic between two moments. */
static double range_between(const moment *start, const moment *end, double share)
{
    const vector chord = sub(end->relative.position, start->relative.position);
    const vector leaving = times(start->relative.velocity, end->time - start->time);
    const vector coming = times(end->relative.velocity, end->time - start->time);
    const vector square = sub(plus(times(chord, 3.0), leaving, -2.0), coming);
    const vector cube = plus(add(leaving, coming), chord, -2.0);
    return norm(
        plus(start->relative.position, plus(leaving, plus(square, cube, share), share), share));
}

static double least_range(const moment *start, const moment *end)
{
    double least = HUGE_VAL, at = 0.0;

    for (int look = 0; look <= LOOKS; look++) {
        const double here = range_between(start, end, (double)look / LOOKS);
        at = here < least ? (double)look / LOOKS : at;
        least = lesser(least, here);
    }
    double low = greater(at - 1.0 / LOOKS, 0.0), high = lesser(at + 1.0 / LOOKS, 1.0);
    for (int count = 0; count < NARROWINGS; count++) {
        const double early = high - GOLDEN * (high - low), late = low + GOLDEN * (high - low);
        const double first = range_between(start, end, early);
        const double second = range_between(start, end, late);
        low = first < second ? low : early;
        high = first < second ? late : high;
        least = lesser(least, lesser(first, second));
    }
    return least;
}

/* A step goes no farther than the range, so that its cubic errs by little beside that. */
static double step_from(const proxops_model *model, const moment *now, vector thrust)
{
    const double longest = DRIFT_ANGLE / model->fastest_turn, range = norm(now->relative.position);
    const double crossing = lesser(range / (norm(now->relative.velocity) + TINY),
                                   sqrt(range / (norm(thrust) + TINY)));
    return clamped(crossing, SHORTEST * longest, longest);
}

/* It is taken to leave none if it cannot be followed to its end. */
static room room_left(const proxops_settings *settings, double time, const situation *ahead,
                      vector burn)
{
    const double lasts = greater(load_of(settings, burn) / ahead->bound, ahead->period);
    const double burnt = ahead->nav.time + lasts, leaves = time + settings->monitor.within;
    const double ends = leaves + settings->monitor.drift_time;
    const room none = {0.0, 0.0};
    room least = {HUGE_VAL, HUGE_VAL};
    moment now = moment_of(&ahead->nav);

    for (int count = 0; count < MOST_STEPS && now.time < ends - 1e-9; count++) {
        const int has_left = now.time >= leaves - 1e-9, is_burning = now.time < burnt - 1e-9;
        const accelerations held = {times(burn, is_burning ? 1.0 / lasts : 0.0), zero()};
        const double until = lesser(has_left ? ends : leaves, is_burning ? burnt : ends);
        const double length = lesser(step_from(&settings->model, &now, held.net), until - now.time);
        const moment before = now;

        (void)proxops_propagate(&settings->model, &now, &held, length, COAST_ANGLE);
        const double range = least_range(&before, &now);
        least.nearest = lesser(least.nearest, range);
        least.leave = has_left ? lesser(least.leave, range) : least.leave;
    }
    return now.time >= ends - 1e-9 && is_within(now.relative.position, 1e30) ? least : none;
}

/* Whether the burn would soften a contact that is too fast, and too late to brake for in half. */
static int softens_contact(const proxops_tables *tables, const situation *ahead, vector burn)
{
    const proxops_monitor *monitor = &tables->settings->monitor;
    const attitude body = proxops_attitude_at(tables, ahead->nav.time);
    const motion state = ahead->nav.relative;
    const vector offset = sub(state.position, combined(&body.axes, monitor->aim));
    const double closing = dot(offset, state.velocity);

    return norm(seen_from(&body, state).velocity) > monitor->fastest
           && closing * closing > ahead->bound * cubed(norm(offset)) && closing < 0.0
           && dot(offset, burn) > 0.0;
}

int proxops_is_safer_to_abort(const proxops_tables *tables, double time, const situation *ahead)
{
    const proxops_monitor *monitor = &tables->settings->monitor;
    const vector burn = proxops_burn_at(&tables->settings->aborts, time);
    const room least = room_left(tables->settings, time, ahead, burn);
    const double range = norm(ahead->nav.relative.position);
    const double off = greater(norm(monitor->aim), 0.5 * lesser(monitor->clearance, range));

    return (least.nearest > off && least.leave >= monitor->leave)
           || softens_contact(tables, ahead, burn);
}
