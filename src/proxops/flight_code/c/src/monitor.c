/* The monitor, which calls for an abort from the estimate alone. */
#include "aborts.h"
#include "checks.h"

#define SURE 4.0       /* standard deviations of the estimate */
#define SURPRISING 7.0 /* standard deviations of a running mean of innovations */
/* Thrust that is not put down to a failure: shares of the bound and of the last thrust, and the
 * evader's bound times a factor for an observer, or for a filter, which overshoots. */
#define OF_BOUND 0.05
#define OF_THRUST 0.3
#define OF_OBSERVED_EVADER 1.05
#define OF_FILTERED_EVADER 2.0
#define LEEWAY 0.02 /* of the speed, for each radian in a period: what a linear step leaves out */
#define RETRY 0.05  /* of the range: what may be flown before a refused abort is weighed again */
#define SILENT 2.5  /* of a sensor's periods */
#define BLIND 0.25  /* of the range: the most that may be flown, or be in doubt, with no reading */

static double sigma_of(const proxops_state *state, int first)
{
    return sqrt(trace_from(&state->navigator.filter, first));
}

/* A filter that expects no such thrust is slow to estimate it, but its innovations lean. */
static int is_surprised(proxops_state *state)
{
    const proxops_filter_memory *p = &state->navigator.filter;
    int found = 0;

    for (int at = 0; at < PROXOPS_MOST_SENSORS; at++) {
        for (int one = 0; one < MOST_READINGS && p->measured[at]; one++) {
            double weight = 1.0;
            for (int memory = 0; memory < PROXOPS_MEMORIES; memory++) {
                double *mean = &state->monitor.means[at][one][memory];
                *mean += weight * (p->normalised[at][one] - *mean);
                found = found || squared(*mean) > squared(SURPRISING) * weight / (2.0 - weight);
                weight *= 0.25;
            }
        }
    }
    return found;
}

static int has_thrust_fault(proxops_state *state, const situation *now)
{
    const proxops_settings *settings = state->tables->settings;
    const double evader = settings->monitor.evader_bound,
                 unexplained = norm(now->nav.evader_thrust);
    const int is_filtered = settings->navigation == PROXOPS_FILTER;
    const double usual = evader * (is_filtered ? OF_FILTERED_EVADER : OF_OBSERVED_EVADER)
                         + OF_BOUND * now->bound + OF_THRUST * norm(state->actuation.delivered);

    return unexplained > usual + SURE * sigma_of(state, EVADER_THRUST)
           || (is_surprised(state) && unexplained >= 1.5 * evader);
}

/* Whether sensors that should see have long given nothing, and too much is now in doubt. */
static int is_blind(proxops_state *state, const situation *now)
{
    const proxops_settings *settings = state->tables->settings;
    const moment here = moment_of(&now->nav);
    double period = HUGE_VAL;
    int is_heard = 0;

    for (int at = 0; at < (int)settings->filter.sensor_count; at++) { /* at most 4 */
        const proxops_sensor *sensor = &settings->filter.sensors[at];
        is_heard = is_heard || state->navigator.filter.measured[at];
        if (proxops_can_see(&settings->model, sensor, &here)) {
            period = lesser(period, sensor->period);
        }
    }
    if (is_heard || isinf(period)) {
        state->monitor.heard = here.time;
    }
    const double silence = here.time - state->monitor.heard;
    const double doubt = norm(here.relative.velocity) * silence + 3.0 * sigma_of(state, POSITION);
    return silence > SILENT * period && doubt > BLIND * norm(here.relative.position);
}

/* If the velocity stays as it is for `lead`. */
static double margin_after(const proxops_rule *rule, motion seen, const sky *light, double lead)
{
    return proxops_margin(rule, moving(plus(seen.position, seen.velocity, lead), seen.velocity),
                          light);
}

/* Whether a rule is broken `then`, or its margin falls too fast for the `most` thrust to stop. */
static int will_break(const proxops_state *state, const proxops_rule *rule, const moment *then,
                      double period, double most)
{
    const proxops_settings *settings = state->tables->settings;
    const double left = lesser(rule->closes, settings->duration) - then->time;
    const int is_angle = rule->kind == PROXOPS_SUN_EXCLUSION || rule->kind == PROXOPS_LIGHTING;
    motion seen = then->relative;
    sky light = {zero(), 0.0};

    if (then->time < greater(rule->opens, rule->turns ? settings->monitor.turning_from : 0.0)
        || left < 0.0) {
        return 0;
    }
    if (rule->turns) {
        const attitude body = proxops_attitude_at(state->tables, then->time);
        seen = seen_from(&body, seen);
    }
    if (is_angle) {
        light = proxops_sky_at(&settings->model, then->time, then->evader);
    }
    const double speed = norm(then->relative.velocity), nudge = 1e-3 * period;
    const double fall =
        margin_after(rule, seen, &light, 0.0) - margin_after(rule, seen, &light, nudge);
    const double lead = lesser(clamped(fall / nudge, 0.0, speed) / (2.0 * most), left);
    double doubt = SURE * sigma_of(state, VELOCITY)
                   + LEEWAY * settings->model.fastest_turn * period * speed;
    if (rule->kind != PROXOPS_SPEED_LIMIT) {
        doubt = SURE * sigma_of(state, POSITION) + doubt * (0.5 * period + lead);
    }
    doubt /= is_angle ? norm(then->relative.position) + TINY : 1.0;
    return margin_after(rule, seen, &light, lead) < -doubt;
}

/* After one period of the law's command. */
static int is_rule_at_risk(const proxops_state *state, const situation *ahead)
{
    const proxops_settings *settings = state->tables->settings;
    const double most = ahead->bound * (settings->thrusters.by_axes ? sqrt(3.0) : 1.0);
    const vector net = sub(clipped(state->actuation.command, most), ahead->nav.evader_thrust);
    moment then = moment_of(&ahead->nav);
    linear_step step;
    int found = 0;

    then.time += ahead->period;
    proxops_step_over(&settings->model.orbit, then.time, ahead->period, &step);
    then.relative = after(&step, then.relative, net);
    for (int at = 0; at < (int)settings->rule_count && !found; at++) { /* at most 64 */
        found = will_break(state, &state->tables->rules[at], &then, ahead->period, most);
    }
    return found;
}

static int has_sound_tables(const proxops_tables *tables, const situation *ahead)
{
    int is_sound = tables->settings->attitude_count == 0
                   || (IS_INTACT(proxops_attitude_row(tables, ahead->nav.time))
                       && IS_INTACT(proxops_attitude_row(tables, ahead->nav.time + ahead->period)));

    for (int at = 0; at < (int)tables->settings->rule_count; at++) { /* at most 64 */
        is_sound = is_sound && IS_INTACT(&tables->rules[at]);
    }
    return is_sound;
}

static proxops_abort_cause cause_of_alarm(proxops_state *state, const situation *now,
                                          const situation *ahead)
{
    const int lacks_readings = is_blind(state, now);

    if (has_thrust_fault(state, now)) {
        return PROXOPS_THRUST_FAULT;
    }
    if (lacks_readings) {
        return PROXOPS_SENSOR_FAULT;
    }
    return is_rule_at_risk(state, ahead) ? PROXOPS_RULE_AT_RISK : PROXOPS_NO_ABORT;
}

int proxops_watch(proxops_state *state, const situation *now, const situation *ahead)
{
    const proxops_settings *settings = state->tables->settings;
    const motion relative = now->nav.relative;
    const double time = now->nav.time;

    if (!has_sound_tables(state->tables, ahead)) {
        return 0;
    }
    const proxops_abort_cause cause = cause_of_alarm(state, now, ahead);
    if (cause != PROXOPS_NO_ABORT && time >= state->monitor.retry_at) {
        if (time <= settings->aborts.commit
            || proxops_is_safer_to_abort(state->tables, time, ahead)) {
            state->aborter.cause = cause;
        } else {
            const double crossing = norm(relative.position) / (norm(relative.velocity) + TINY);
            state->monitor.retry_at =
                time + RETRY * lesser(crossing, 1.0 / settings->model.fastest_turn);
        }
    }
    return 1;
}
