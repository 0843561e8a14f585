/* Delay compensation: a law steers from the state at the time when its command will act.
 *
 * Orders that are on their way are flown ahead, and the pulse remainder is counted as given. So no
 * law asks twice for the same thing.
 */
#include "guidance.h"

/* Their mean over the delay, and the `shift` by which they carry the pursuer farther than that. */
static vector mean_of_orders(const proxops_settings *settings, const proxops_actuation *actuation,
                             const proxops_estimate *nav, vector *shift)
{
    const double delay = settings->thrusters.delay, period = settings->period;
    double share;
    const int whole = proxops_whole_lag(settings, &share);
    vector mean = zero();

    for (int age = 0; age <= whole; age++) { /* at most PROXOPS_LONGEST_DELAY + 1 */
        const double length = age < whole ? period : period * share;
        const vector kick = times(as_delivered(nav, proxops_order_aged(actuation, age)), length);
        mean = plus(mean, kick, 1.0 / delay);
        *shift = plus(*shift, kick, (double)age * period + 0.5 * (length - delay));
    }
    return mean;
}

int proxops_compensate(const proxops_settings *settings, const proxops_actuation *actuation,
                       const situation *now, situation *ahead)
{
    const double delay = settings->thrusters.delay, period = settings->period;
    motion unflown = moving(zero(), actuation->remainder);

    *ahead = *now;
    if (delay > 0.0) {
        const double left = now->time_to_go - delay;
        const vector own = now->nav.evader_thrust;
        const vector mean = mean_of_orders(settings, actuation, &now->nav, &unflown.position);
        const accelerations held = {sub(mean, own), own};
        moment then = moment_of(&now->nav);

        (void)proxops_propagate(&settings->model, &then, &held, delay, ARC_ANGLE);
        ahead->nav.time = then.time;
        ahead->nav.relative = then.relative;
        ahead->nav.evader = then.evader;
        ahead->time_to_go = settings->duration - then.time;
        ahead->period = 0.5 * period <= left && left < 1.5 * period ? left : period;
    }
    ahead->nav.relative = motion_plus(ahead->nav.relative, unflown, 1.0);
    return ahead->time_to_go >= 0.5 * ahead->period;
}
