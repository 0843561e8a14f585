/* The planned law: follow the plan, by feedback or by corrections, and cancel the evader. */
#include <stddef.h>

#include "checks.h"
#include "guidance.h"

#define EARLY 1e-3 /* of a period: a step that rounding puts just before a piece belongs to it */

static double dot_six(const double a[6], const double b[6])
{
    return dot(vector_at(a), vector_at(b)) + dot(vector_at(&a[3]), vector_at(&b[3]));
}

/* On the plan, or with a `rejoining`, on the way back to it from the error at the start. */
static motion reference_at(const proxops_piece *piece, const proxops_rejoining *rejoining,
                           const double start_error[6], double share)
{
    double state[6] = {0.0};

    for (int power = 3; power >= 0; power--) {
        for (int entry = 0; entry < 6; entry++) {
            double term = piece->state[power][entry];
            if (rejoining != NULL) {
                term += dot_six(rejoining->state[power][entry], start_error);
            }
            state[entry] = state[entry] * share + term;
        }
    }
    return motion_at(state);
}

static vector gain_on(const double gain[3][6], motion error)
{
    return add(gain_times(gain, POSITION, error.position),
               gain_times(gain, VELOCITY, error.velocity));
}

/* A delay of part of a period makes some commands last into the `coming` piece. */
static vector blended_thrust(const proxops_piece *piece, const proxops_piece *coming,
                             const situation *now)
{
    const double overlap = (now->nav.time + now->period - piece->closes) / now->period;
    return overlap > EARLY ? plus(piece->thrust, sub(coming->thrust, piece->thrust), overlap)
                           : piece->thrust;
}

static int32_t piece_in_force(const proxops_tables *tables, int32_t last, const situation *now)
{
    const double time = now->nav.time + EARLY * now->period;
    int32_t at = last;

    /* at most PROXOPS_MOST_PIECES, and at most once or twice unless steps were missed */
    while (at < tables->settings->piece_count - 1 && tables->pieces[at].closes <= time) {
        at++;
    }
    return at;
}

static void take_up(proxops_state *state, int32_t at, const situation *now, double share)
{
    const proxops_piece *pieces = state->tables->pieces;
    proxops_tracker_memory *memory = &state->tracker;

    if (!memory->has_begun
        && now->nav.time <= state->tables->settings->thrusters.delay + now->period) {
        const motion planned = reference_at(&pieces[at], NULL, memory->start_error, share);
        put_motion(memory->start_error, motion_plus(now->nav.relative, planned, -1.0));
    }
    if (at > memory->piece && pieces[at - 1].targeting.corrects && !pieces[at].targeting.corrects) {
        memory->pending = zero();
    }
    memory->has_begun = 1;
    memory->piece = at;
}

proxops_mode proxops_track(proxops_state *state, const situation *now, vector *command)
{
    const proxops_tables *tables = state->tables;
    const proxops_settings *settings = tables->settings;
    const int32_t at = piece_in_force(tables, state->tracker.piece, now);
    const proxops_piece *piece = &tables->pieces[at];
    const proxops_piece *coming = at + 1 < settings->piece_count ? &piece[1] : piece;
    const proxops_rejoining *back = at < settings->rejoining_count ? &tables->rejoinings[at] : NULL;

    /* The last piece's time of closing is what led here. */
    if (!IS_INTACT(piece) || !IS_INTACT(coming) || (back != NULL && !IS_INTACT(back))
        || (at > state->tracker.piece && !IS_INTACT(&tables->pieces[at - 1]))) {
        return PROXOPS_IDLE;
    }
    const double share = (now->nav.time - piece->opens) / (piece->closes - piece->opens);
    take_up(state, at, now, share);

    const double *start_error = state->tracker.start_error;
    tracking off = {
        motion_plus(now->nav.relative, reference_at(piece, back, start_error, share), -1.0),
        blended_thrust(piece, coming, now)};
    if (back != NULL) {
        off.feedforward = add(off.feedforward, gain_on(back->thrust, motion_at(start_error)));
    }
    const vector feedback = gain_on(piece->gain, off.error);
    if (proxops_is_upset(settings, &state->tracker, &piece->targeting, feedback, now->bound)
        || piece->targeting.corrects) {
        *command = proxops_correct(state, &piece->targeting, now, &off);
        return PROXOPS_CORRECTING;
    }
    *command = command_for(&now->nav, sub(add(off.feedforward, now->nav.evader_thrust), feedback));
    return PROXOPS_REGULATING;
}
