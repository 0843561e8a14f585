/* One step of navigation: by the filter, by a disturbance observer, or from the state as given. */
#include <stddef.h>

#include "navigation.h"

#define PROBED 0.1 /* of the needle's length: how far along it the probe flies */

static int is_given(const double values[6])
{
    return !is_zero(vector_at(values)) || !is_zero(vector_at(&values[3]));
}

static int is_located(const proxops_model *model, const proxops_input *in)
{
    return in != NULL && !is_linear(model) && is_given(in->evader);
}

static motion evader_in(const proxops_model *model, const proxops_input *in)
{
    const triad axes = {model->axes[0], model->axes[1], model->axes[2]};
    const motion given = motion_at(in->evader);
    return moving(components(&axes, given.position), components(&axes, given.velocity));
}

static int can_span(const proxops_model *model, double time)
{
    return time * model->fastest_turn <= MOST_ARCS * ARC_ANGLE;
}

static motion coasted_evader(const proxops_model *model, double time)
{
    const int arcs = parts_in(time * model->fastest_turn / ARC_ANGLE, MOST_ARCS);
    const accelerations none = {zero(), zero()};
    pair both = {model->evader, at_rest()};

    for (int arc = 0; arc < arcs; arc++) { /* at most MOST_ARCS */
        proxops_runge_kutta(model, &both, &none, time / (double)arcs);
    }
    return both.evader;
}

static int begin(const proxops_settings *settings, proxops_navigator *navigator, double time,
                 const proxops_input *in)
{
    const proxops_model *model = &settings->model;
    proxops_estimate start = {time, motion_at(in->state), model->evader, zero(), zero(), 0.0};

    if (is_located(model, in)) {
        start.evader = evader_in(model, in);
    } else if (!is_linear(model) && settings->navigation != PROXOPS_AS_GIVEN) {
        if (!can_span(model, time)) {
            return 0;
        }
        start.evader = coasted_evader(model, time);
    }
    if (settings->navigation == PROXOPS_FILTER) {
        /* A zero state is one that was not given, unless the approach really begins there. */
        if (!is_given(in->state) && time > 0.0) {
            return 0;
        }
        proxops_begin_covariance(&settings->filter, &navigator->filter, start.relative.position);
    }
    navigator->estimate = start;
    navigator->is_stale = 0;
    return 1;
}

/* Fly `now` to `time`, under the thrusts that the estimate believes in. */
static motion predict(const proxops_model *model, const proxops_estimate *estimate, moment *now,
                      double time, vector thrust)
{
    const accelerations held = {sub(as_delivered(estimate, thrust), estimate->evader_thrust),
                                estimate->evader_thrust};
    return proxops_propagate(model, now, &held, time - estimate->time, ARC_ANGLE);
}

/* The same for the estimate itself. Returns the pursuer's inertial state less the evader's. */
static motion advance(const proxops_model *model, proxops_estimate *estimate, double time,
                      vector thrust)
{
    moment now = moment_of(estimate);
    const motion apart = predict(model, estimate, &now, time, thrust);

    estimate->time = time;
    estimate->relative = now.relative;
    estimate->evader = now.evader;
    return apart;
}

/* The evader's acceleration is the mean, over the period, that explains the change in velocity. */
static motion observe(const proxops_model *model, proxops_navigator *navigator, double time,
                      const proxops_input *in, vector thrust)
{
    proxops_estimate *estimate = &navigator->estimate;
    linear_step step;

    proxops_step_over(&model->orbit, time, time - estimate->time, &step);
    const motion apart = advance(model, estimate, time, thrust);
    if (in != NULL) {
        const vector shortfall = sub(estimate->relative.velocity, vector_at(&in->state[3]));
        if (!navigator->is_stale) {
            estimate->evader_thrust = add(estimate->evader_thrust,
                                          apply(inverse(step.to_velocity), shortfall));
        }
        estimate->relative = motion_at(in->state);
    }
    navigator->is_stale = in == NULL;
    return apart;
}

static motion advance_filter(const proxops_settings *settings, proxops_navigator *navigator,
                             double time, vector thrust)
{
    const proxops_model *model = &settings->model;
    proxops_estimate *estimate = &navigator->estimate;
    const double period = time - estimate->time;
    const int has_probe = settings->filter.may_lack_range && !is_linear(model);
    moment probe = moment_of(estimate);
    needle before = {{0.0}, zero(), 0.0};
    linear_step step;

    if (has_probe) {
        proxops_find_needle(&navigator->filter, (int)settings->filter.states,
                            estimate->relative.position, &before);
        probe.relative = motion_plus(probe.relative, motion_at(before.error), PROBED);
        (void)predict(model, estimate, &probe, time, thrust);
    }
    const motion apart = advance(model, estimate, time, thrust);
    proxops_step_over(&model->orbit, time, period, &step);
    proxops_time_update(settings, navigator, &step, thrust, period);
    if (has_probe) {
        const motion flown = motion_plus(probe.relative, estimate->relative, -1.0);
        proxops_follow_probe(settings, navigator, &before, motion_times(flown, 1.0 / PROBED), &step,
                             period);
    }
    return apart;
}

static void apply_change(proxops_navigator *navigator)
{
    proxops_estimate *estimate = &navigator->estimate;
    double *change = navigator->filter.change;

    estimate->relative = motion_plus(estimate->relative, motion_at(change), 1.0);
    estimate->evader_thrust = add(estimate->evader_thrust, vector_at(&change[EVADER_THRUST]));
    estimate->pointing = add(estimate->pointing, vector_at(&change[POINTING]));
    estimate->scale += change[SCALE];
    for (int state = 0; state < BIAS; state++) {
        change[state] = 0.0;
    }
}

static void take_reading(const proxops_filter *tuning, proxops_navigator *navigator, int at,
                         const double reading[4])
{
    const proxops_sensor *sensor = &tuning->sensors[at];
    proxops_filter_memory *p = &navigator->filter;
    measurement found[MOST_READINGS];
    const int count = proxops_linearise(sensor, reading, navigator->estimate.relative, p, found);

    for (int one = 0; one < MOST_READINGS; one++) {
        p->normalised[at][one]
            = one < count ? proxops_take_in(p, (int)tuning->states, sensor, &found[one]) : 0.0;
    }
    if (sensor->kind == PROXOPS_CAMERA) {
        proxops_to_inverse_range(p, (int)tuning->states, navigator->estimate.relative.position);
        apply_change(navigator);
    }
}

/* The caller's own readings, or if there are none, those that the sensors take from its state. */
static void gather(const proxops_settings *settings, const proxops_estimate *last, double time,
                   const proxops_input *in, proxops_reading readings[PROXOPS_MOST_SENSORS])
{
    const int count = (int)settings->filter.sensor_count;
    const motion evader = is_located(&settings->model, in) ? evader_in(&settings->model, in)
                                                          : last->evader;
    const moment now = {time, motion_at(in->state), evader};
    int has_own = 0;

    for (int at = 0; at < count; at++) { /* at most PROXOPS_MOST_SENSORS */
        readings[at] = in->readings[at];
        has_own = has_own || readings[at].given;
    }
    for (int at = 0; at < count && !has_own && is_given(in->state); at++) { /* at most the same */
        readings[at].given = proxops_read(settings, &settings->filter.sensors[at], last->time, &now,
                                          readings[at].value);
    }
}

static motion filter(const proxops_settings *settings, proxops_navigator *navigator, double time,
                     const proxops_input *in, vector thrust)
{
    proxops_reading readings[PROXOPS_MOST_SENSORS] = {{0, {0.0}}};

    if (in != NULL) {
        gather(settings, &navigator->estimate, time, in, readings);
    }
    const motion apart = advance_filter(settings, navigator, time, thrust);
    for (int at = 0; at < PROXOPS_MOST_SENSORS; at++) {
        navigator->filter.measured[at] = readings[at].given;
        if (readings[at].given) {
            take_reading(&settings->filter, navigator, at, readings[at].value);
        }
    }
    apply_change(navigator);
    return apart;
}

/* Dead reckoning: the pursuer knows its own thrust, so any innovation is the evader's doing. */
static void reckon(proxops_estimate *estimate, motion predicted_apart)
{
    const motion seen = proxops_inertial_offset(estimate->evader, estimate->relative);
    estimate->evader = motion_plus(estimate->evader, motion_plus(predicted_apart, seen, -1.0), 1.0);
}

int proxops_navigate(const proxops_settings *settings, proxops_navigator *navigator, double time,
                     const proxops_input *in, vector thrust)
{
    const proxops_model *model = &settings->model;

    if (settings->navigation == PROXOPS_AS_GIVEN || !navigator->has_begun
        || !can_span(model, time - navigator->estimate.time)) {
        navigator->has_begun = in != NULL && begin(settings, navigator, time, in);
        return navigator->has_begun;
    }
    const motion apart = settings->navigation == PROXOPS_FILTER
                             ? filter(settings, navigator, time, in, thrust)
                             : observe(model, navigator, time, in, thrust);
    if (is_located(model, in)) {
        navigator->estimate.evader = evader_in(model, in);
    } else if (!is_linear(model)) {
        reckon(&navigator->estimate, apart);
    }
    return 1;
}
