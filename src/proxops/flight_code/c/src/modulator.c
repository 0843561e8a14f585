/* Pulse-width modulation: from a command to the valves' on-times, and to the thrust to expect.
 *
 * A pulse is at full thrust and centred in its period. To first order it acts as its mean does.
 */
#include "guidance.h"

/* The delay in whole periods, and the `share` of one more. */
int proxops_whole_lag(const proxops_settings *settings, double *share)
{
    const double periods = settings->thrusters.delay / settings->period;
    const int whole = (int)clamped(periods + 1e-9, 0.0, PROXOPS_LONGEST_DELAY);

    *share = periods - (double)whole > 1e-9 ? periods - (double)whole : 0.0;
    return whole;
}

/* The order given `age` periods before the newest. */
vector proxops_order_aged(const proxops_actuation *actuation, int age)
{
    return actuation->orders[(actuation->newest + PROXOPS_QUEUE - age) % PROXOPS_QUEUE];
}

static void issue(const proxops_settings *settings, proxops_actuation *actuation, vector order)
{
    double share;
    const int whole = proxops_whole_lag(settings, &share);

    actuation->newest = (actuation->newest + 1) % PROXOPS_QUEUE;
    actuation->orders[actuation->newest] = order;
    actuation->delivered = plus(times(proxops_order_aged(actuation, whole), 1.0 - share),
                                proxops_order_aged(actuation, whole + 1), share);
}

/* The velocity change of the pulse that is fired for a `wanted` one, which may be negative. */
static double pulse_for(const proxops_thrusters *thrusters, double wanted, double bound,
                        double hold)
{
    const double size = lesser(fabs(wanted), bound * hold);
    const int is_too_short = thrusters->shortest_pulse > 0.0
                             && size < bound * thrusters->shortest_pulse;
    return is_too_short ? 0.0 : copysign(size, wanted);
}

static vector pulses_for(const proxops_thrusters *thrusters, vector wanted, double bound,
                         double hold)
{
    if (thrusters->by_axes) {
        return vec(pulse_for(thrusters, wanted.x, bound, hold),
                   pulse_for(thrusters, wanted.y, bound, hold),
                   pulse_for(thrusters, wanted.z, bound, hold));
    }
    const double size = pulse_for(thrusters, norm(wanted), bound, hold);
    return size != 0.0 ? times(wanted, size / norm(wanted)) : zero();
}

/* Clip the command, queue it, and fill in the output for the thrusters. */
void proxops_modulate(const proxops_settings *settings, proxops_actuation *actuation,
                      const situation *now, proxops_output *out)
{
    const proxops_thrusters *thrusters = &settings->thrusters;
    const double hold = thrusters->delay > 0.0 ? settings->period : now->period;
    const vector command = thrusters->by_axes ? clipped_on_axes(actuation->command, now->bound)
                                              : clipped(actuation->command, now->bound);
    vector given = times(command, hold);

    out->saturated = !is_zero(sub(command, actuation->command));
    actuation->command = actuation->delivered = command;
    if (thrusters->modelled) {
        const vector wanted = add(actuation->remainder, given);
        given = pulses_for(thrusters, wanted, now->bound, hold);
        actuation->remainder = sub(wanted, given);
        issue(settings, actuation, times(given, 1.0 / hold));
    }
    out->period = hold;
    put_vector(out->acceleration, command);
    put_vector(out->on_time, now->bound > 0.0 ? times(given, 1.0 / now->bound) : zero());
    put_vector(out->delivered, actuation->delivered);
}

/* Nothing was ordered at the steps that were missed. Returns the mean thrust since the last. */
vector proxops_skip_periods(const proxops_settings *settings, proxops_actuation *actuation,
                            double last_period, double elapsed)
{
    const int missed = parts_in(elapsed / settings->period - 1.5, PROXOPS_QUEUE);
    vector change = times(actuation->delivered, last_period);

    for (int count = 0; count < missed; count++) { /* at most PROXOPS_QUEUE */
        issue(settings, actuation, zero());
        change = plus(change, actuation->delivered, settings->period);
    }
    return times(change, 1.0 / elapsed);
}
