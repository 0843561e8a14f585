/* Correction burns: an error is left alone until it would be felt, and is then burnt off.
 *
 * They fly the approach to a passive target, where feedback at every step would chase noise.
 * Otherwise they take over after an upset that would saturate that feedback.
 */
#include "guidance.h"

#define UPSET 4.0      /* times the bound */
#define REJOINED 0.25  /* of the spare thrust: feedback takes over again once it asks for less */
#define SLOW 0.01      /* of the velocity change that there is time for: as good as an impulse */
#define LEAD 4.0       /* times the time to cancel an error in velocity: how early to be back */
#define MOST_HASTE 4.0 /* times the speed that would just do */
#define RETURN 3.5     /* control periods that it takes to undo a pulse */
#define WORTHWHILE 0.4 /* of the benefit of an exact burn, which a whole pulse must bring */
#define REST 0.25      /* of the gap between burns */

typedef struct {
    motion error;     /* with what is still to be given counted in */
    vector remainder; /* the part of the modulator's that the plan will not fire */
    vector burn;
    double left; /* until the gate */
    int is_rested, is_urgent, is_timely;
} need;

int proxops_is_upset(const proxops_settings *settings, proxops_tracker_memory *memory,
                     const proxops_targeting *targeting, vector feedback, double bound)
{
    const double rejoined = targeting->settles ? REJOINED * settings->tracker.spare : 0.0;
    const double most = memory->is_upset ? rejoined : UPSET * bound;

    memory->is_upset = !targeting->corrects && dot(feedback, feedback) > most * most;
    if (!memory->is_upset && !targeting->corrects) {
        memory->pending = zero();
    }
    return memory->is_upset;
}

static double felt(const proxops_targeting *targeting, motion e)
{
    double error[6], form = 0.0;

    put_motion(error, e);
    for (int row = 0; row < 6; row++) {
        const motion weights = motion_at(targeting->felt[row]);
        form +=
            error[row] * (dot(weights.position, e.position) + dot(weights.velocity, e.velocity));
    }
    return form;
}

/* Of making `burn`, where the `best` is called for. */
static double benefit(const proxops_targeting *targeting, vector best, vector burn)
{
    const double (*form)[3] = targeting->urgency;
    return dot(sub(times(best, 2.0), burn), rows_times(form[0], form[1], form[2], burn));
}

/* Early enough to stop before the gate, and slowly enough to stop on half the spare thrust. */
static vector homing(const proxops_targeting *targeting, double spare, motion error, double left)
{
    const double (*gain)[6] = targeting->gain;
    const vector r = error.position, impulsive = gain_times(gain, POSITION, r);

    if (!(dot(error.velocity, error.velocity) > squared(SLOW * spare * left))) {
        return impulsive;
    }
    /* Only the part that closes on the plan is changed. The rest allows for the orbit's motion. */
    const vector closing = times(r, (gain[0][0] + gain[1][1] + gain[2][2]) / 3.0);
    const double braking = fabs(gain[0][3] + gain[1][4] + gain[2][5]) / 3.0;
    const double haste = left / greater(left - LEAD * norm(error.velocity) / spare,
                                        left / MOST_HASTE);
    return add(sub(impulsive, closing),
               clipped(times(closing, haste), braking * sqrt(spare * norm(r))));
}

static need need_of(const proxops_state *state, const proxops_targeting *targeting,
                    const situation *now, motion error)
{
    const proxops_settings *settings = state->tables->settings;
    const proxops_tracker_memory *memory = &state->tracker;
    const vector whole = state->actuation.remainder;
    need it;

    it.remainder = sub(whole, proxops_where_firing(settings->thrusters.by_axes != 0, whole,
                                                   targeting->lag));
    it.error = moving(error.position,
                      add(sub(sub(error.velocity, it.remainder), targeting->lag), memory->pending));
    it.left = greater(targeting->gate - now->nav.time, now->period);
    it.burn = sub(sub(zero(), homing(targeting, settings->tracker.spare, it.error, it.left)),
                  gain_times(targeting->gain, VELOCITY, it.error.velocity));
    it.is_rested = now->nav.time >= memory->rested;
    it.is_urgent = benefit(targeting, it.burn, it.burn) > 1.0
                   && (it.is_rested || !settings->tracker.shaken);
    it.is_timely = now->nav.time >= memory->next_chance
                   && dot(it.burn, it.burn) > squared(targeting->least)
                   && felt(targeting, it.error) > 1.0;
    return it;
}

/* A burn under the shortest pulse is dropped, unless a whole one is urgent and would help. */
static vector rounded(const proxops_targeting *targeting, const pulses *fit, const need *it,
                      vector burn, double period)
{
    if (it->is_urgent) {
        const double whole = benefit(targeting, burn, proxops_in_pulses(fit, burn, 0.5, zero()));
        if (whole > greater(1.0, WORTHWHILE * benefit(targeting, burn, burn))) {
            const int may_reverse = it->is_rested && it->left > RETURN * period;
            return proxops_in_pulses(fit, burn, 0.5, may_reverse ? it->error.velocity : zero());
        }
    }
    return it->is_timely ? proxops_in_pulses(fit, burn, 1.0, zero()) : zero();
}

static vector burn_for(const proxops_thrusters *thrusters, const proxops_targeting *targeting,
                       const situation *now, const need *it, vector command)
{
    const vector burn = command_for(&now->nav, it->burn);

    if (thrusters->shortest_pulse == 0.0) {
        return burn;
    }
    const pulses fit = {thrusters->by_axes != 0, thrusters->shortest_pulse * now->bound,
                        times(command, now->period)};
    /* This part only retimes the plan's own pulses. */
    const vector unrounded = proxops_where_firing(fit.by_axes, burn, targeting->lag);
    const vector fired = rounded(targeting, &fit, it, sub(burn, unrounded), now->period);
    return sub(add(unrounded, fired), proxops_where_firing(fit.by_axes, it->remainder, fired));
}

vector proxops_correct(proxops_state *state, const proxops_targeting *targeting,
                       const situation *now, const tracking *off)
{
    const proxops_settings *settings = state->tables->settings;
    proxops_tracker_memory *memory = &state->tracker;
    const vector evader = now->nav.evader_thrust;
    const int is_believed = dot(evader, evader) > squared(settings->tracker.noise_floor);
    const vector steady =
        command_for(&now->nav, add(off->feedforward, is_believed ? evader : zero()));
    const need it = need_of(state, targeting, now, off->error);
    vector command = plus(steady, memory->pending, 1.0 / now->period);

    if (it.is_urgent || it.is_timely) {
        const vector burn = burn_for(&settings->thrusters, targeting, now, &it, command);
        if (dot(burn, burn) > 0.0) {
            command = plus(command, burn, 1.0 / now->period);
            memory->next_chance = targeting->next_chance;
            memory->rested = now->nav.time + REST * (targeting->next_chance - now->nav.time);
        }
    }
    const vector given = proxops_within_bound(settings->thrusters.by_axes != 0, steady, command,
                                              now->bound);
    memory->pending = times(sub(command, given), now->period);
    return given;
}
