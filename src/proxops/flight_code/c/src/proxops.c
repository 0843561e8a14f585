/* The step: check, navigate, compensate for delay, call the law, watch, abort, and modulate. */
#include "aborts.h"
#include "checks.h"

#define READY 0x50524f58u
#define LATEST 1e10  /* seconds */
#define ON_TIME 1e-6 /* of a period */
#define LARGEST 1e30 /* an estimate or a command beyond this has diverged */

proxops_status proxops_init(proxops_state *state, const proxops_tables *tables)
{
    if (state == NULL) {
        return PROXOPS_NOT_READY;
    }
    *state = (proxops_state){.tables = tables};
    if (tables == NULL) {
        return PROXOPS_NOT_READY;
    }
    if (!proxops_are_sound(tables)) {
        return PROXOPS_BAD_TABLES;
    }
    state->readiness = READY;
    return PROXOPS_OK;
}

static proxops_status check_time(const proxops_state *state, double time)
{
    const double usual = state->tables->settings->period, elapsed = time - state->time;

    if (!(time >= 0.0 && time <= LATEST)) {
        return PROXOPS_BAD_TIME;
    }
    if (!state->has_stepped) {
        return PROXOPS_OK;
    }
    if (elapsed < 0.5 * lesser(state->period, usual)) {
        return PROXOPS_BAD_TIME;
    }
    return elapsed > greater(state->period, usual) + 0.5 * usual ? PROXOPS_MISSED_STEP : PROXOPS_OK;
}

static int is_finite(const proxops_navigator *navigator)
{
    const proxops_estimate *it = &navigator->estimate;
    int is_sound =
        is_within(it->relative.position, LARGEST) && is_within(it->relative.velocity, LARGEST)
        && is_within(it->evader.position, LARGEST) && is_within(it->evader.velocity, LARGEST)
        && is_within(it->evader_thrust, LARGEST) && is_within(it->pointing, LARGEST)
        && fabs(it->scale) <= LARGEST;

    for (int at = 0; at < PROXOPS_MOST_STATES; at++) {
        const double variance = navigator->filter.covariance[at][at];
        is_sound = is_sound && variance >= 0.0 && variance <= LARGEST * LARGEST;
    }
    return is_sound;
}

/* `in` is null if it is of no use. */
static proxops_status navigate(proxops_state *state, double time, const proxops_input *in,
                               int is_late)
{
    const proxops_settings *settings = state->tables->settings;
    proxops_actuation *actuation = &state->actuation;

    if (is_late) {
        actuation->delivered = proxops_skip_periods(settings, actuation, state->period,
                                                    time - state->time);
    }
    if (in != NULL && in->applied_given) {
        actuation->delivered = vector_at(in->applied);
    }
    if (!proxops_navigate(settings, &state->navigator, time, in, actuation->delivered)) {
        return PROXOPS_BAD_INPUT;
    }
    if (!is_finite(&state->navigator)) {
        return PROXOPS_DIVERGED;
    }
    if (in == NULL) {
        return PROXOPS_BAD_INPUT;
    }
    return is_late ? PROXOPS_MISSED_STEP : PROXOPS_OK;
}

/* A last period of under half the length joins the one before. */
static situation situation_at(const proxops_state *state, double time, const proxops_input *in)
{
    const proxops_settings *settings = state->tables->settings;
    situation now = {state->navigator.estimate, settings->duration - time, settings->period,
                     settings->bound};

    now.nav.time = time;
    if (now.time_to_go > 0.0 && now.time_to_go < 1.5 * settings->period) {
        now.period = now.time_to_go;
    }
    if (in != NULL && in->max_acceleration > 0.0) {
        now.bound = in->max_acceleration;
    }
    return now;
}

/* With too little time left for a fresh command to act, the last one stands. */
static proxops_status steer(proxops_state *state, const situation *now, proxops_mode *mode)
{
    const proxops_settings *settings = state->tables->settings;
    situation ahead = *now;
    const int is_fresh = !settings->thrusters.modelled
                         || proxops_compensate(settings, &state->actuation, now, &ahead);

    if (settings->law == PROXOPS_GAME) {
        *mode = PROXOPS_PLAYING;
        if (is_fresh) {
            state->actuation.command = proxops_play(settings, &state->game, &ahead);
        }
    } else if (settings->law == PROXOPS_PLANNED) {
        *mode = is_fresh ? proxops_track(state, &ahead, &state->actuation.command)
                         : PROXOPS_REGULATING;
        if (*mode == PROXOPS_IDLE) {
            return PROXOPS_BAD_TABLES;
        }
    }
    if (!is_within(state->actuation.command, LARGEST)
        || !is_within(state->tracker.pending, LARGEST)) {
        return PROXOPS_DIVERGED;
    }
    return !settings->monitor.enabled || proxops_watch(state, now, &ahead) ? PROXOPS_OK
                                                                           : PROXOPS_BAD_TABLES;
}

/* The place on the plan, and any abort, are kept. */
static void forget(proxops_state *state)
{
    state->navigator = (proxops_navigator){.has_begun = 0};
    state->game = (proxops_game_memory){.has_solved = 0};
    state->monitor = (proxops_monitor_memory){.heard = state->time};
    state->tracker.pending = zero();
    put_motion(state->tracker.start_error, at_rest());
}

static void report(const proxops_state *state, proxops_output *out)
{
    const proxops_navigator *navigator = &state->navigator;

    if (navigator->has_begun) {
        put_motion(out->estimate, navigator->estimate.relative);
        put_vector(&out->estimate[EVADER_THRUST], navigator->estimate.evader_thrust);
        for (int at = 0; at < POINTING; at++) {
            out->sigma[at] = sqrt(navigator->filter.covariance[at][at]);
        }
    }
    out->abort_cause = state->aborter.cause;
    put_vector(out->abort_left, state->aborter.left);
}

static void note_commanded_abort(proxops_state *state, const proxops_input *in, double period)
{
    const proxops_aborts *table = &state->tables->settings->aborts;
    const int is_wanted = in->abort || table->at <= in->time + ON_TIME * period;

    if (is_wanted && table->count > 0 && state->aborter.cause == PROXOPS_NO_ABORT) {
        state->aborter.cause = PROXOPS_COMMANDED;
    }
}

/* For a time that is in order, and settings that are sound. */
static proxops_status step(proxops_state *state, const proxops_input *in, int is_late,
                           proxops_output *out)
{
    const proxops_settings *settings = state->tables->settings;
    const proxops_input *usable = proxops_is_usable(settings, in) ? in : NULL;
    proxops_status status = navigate(state, in->time, usable, is_late);
    const situation now = situation_at(state, in->time, usable);

    state->has_stepped = 1;
    state->time = in->time;
    state->period = now.period;
    note_commanded_abort(state, in, now.period);
    if (status == PROXOPS_OK && now.time_to_go > 0.0 && state->aborter.cause == PROXOPS_NO_ABORT) {
        status = steer(state, &now, &out->mode);
    }
    if (status == PROXOPS_DIVERGED) {
        forget(state);
    }
    if (state->aborter.cause != PROXOPS_NO_ABORT) {
        out->mode = PROXOPS_ABORTING;
        proxops_abort(settings, &state->aborter, &state->actuation, &now);
    } else if (status != PROXOPS_OK || now.time_to_go <= 0.0) {
        out->mode = now.time_to_go > 0.0 ? PROXOPS_IDLE : PROXOPS_FINISHED;
        state->actuation.command = state->actuation.remainder = zero();
    }
    proxops_modulate(settings, &state->actuation, &now, out);
    report(state, out);
    return status;
}

proxops_status proxops_step(proxops_state *state, const proxops_input *in, proxops_output *out)
{
    if (out == NULL) {
        return PROXOPS_NOT_READY;
    }
    *out = (proxops_output){.mode = PROXOPS_IDLE};
    if (state == NULL || in == NULL || state->readiness != READY) {
        return PROXOPS_NOT_READY;
    }
    if (!IS_INTACT(state->tables->settings)) {
        return PROXOPS_BAD_TABLES;
    }
    const proxops_status timing = check_time(state, in->time);
    return timing == PROXOPS_BAD_TIME ? timing
                                      : step(state, in, timing == PROXOPS_MISSED_STEP, out);
}

const char *proxops_status_name(proxops_status status)
{
    static const char names[][12] = {"ok",          "not ready", "bad tables", "bad time",
                                     "missed step", "bad input", "diverged"};
    return (unsigned)status < sizeof names / sizeof names[0] ? names[status] : "unknown";
}
