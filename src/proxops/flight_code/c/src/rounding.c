/* Fitting a correction to the thrusters: to their shortest pulse, and to their bound. */
#include "guidance.h"

#define STOPPABLE 0.7 /* of the shortest pulse: a speed that one such pulse mostly cancels */

static vector in_one_pulse(double least, vector planned, vector burn, double round_up, vector drift)
{
    const vector whole = add(planned, burn);
    const double size = norm(whole);

    if (size > least) {
        return burn;
    }
    if (size <= round_up * least || dot(burn, burn) == 0.0) {
        return zero();
    }
    const vector shortest = times(whole, least * (1.0 + 1e-9) / size);
    /* The shortest pulse would reverse a slow drift, and be called for again, to and fro for ever.
     * Going back at a whole pulse's speed lets the next one stop it dead. */
    if (norm(drift) < STOPPABLE * least && least < norm(sub(shortest, drift))) {
        return sub(sub(shortest, drift), planned);
    }
    return sub(shortest, planned);
}

/* The burn that leaves whole pulses to fire. Under `round_up` of a pulse there is none. `drift` is
 * the error in velocity, if there is time to come back from a larger one. */
vector proxops_in_pulses(const pulses *fit, vector burn, double round_up, vector drift)
{
    static const vector axes[3] = {{1.0, 0.0, 0.0}, {0.0, 1.0, 0.0}, {0.0, 0.0, 1.0}};
    vector total = zero();

    if (!fit->by_axes) {
        return in_one_pulse(fit->least, fit->planned, burn, round_up, drift);
    }
    for (int at = 0; at < 3; at++) {
        total = add(total, in_one_pulse(fit->least, stretch(fit->planned, axes[at]),
                                        stretch(burn, axes[at]), round_up,
                                        stretch(drift, axes[at])));
    }
    return total;
}

/* The part of `whole` that falls to the thrusters that `burn` uses. */
vector proxops_where_firing(int by_axes, vector whole, vector burn)
{
    if (!by_axes) {
        return dot(burn, burn) > 0.0 ? whole : zero();
    }
    return vec(burn.x != 0.0 ? whole.x : 0.0, burn.y != 0.0 ? whole.y : 0.0,
               burn.z != 0.0 ? whole.z : 0.0);
}

/* The share of the way from one to the other that a thruster can go. */
static double fitting(double steady, double command, double bound)
{
    if (fabs(command) <= bound || fabs(steady) >= bound) {
        return 1.0;
    }
    return (copysign(bound, command) - steady) / (command - steady);
}

/* A burn keeps its direction, since a free drift may begin at any point of it. */
vector proxops_within_bound(int by_axes, vector steady, vector command, double bound)
{
    if (dot(command, command) <= bound * bound) {
        return command;
    }
    if (!by_axes) {
        return clipped(command, bound);
    }
    const double share = lesser(lesser(fitting(steady.x, command.x, bound),
                                       fitting(steady.y, command.y, bound)),
                                fitting(steady.z, command.z, bound));
    return clipped_on_axes(plus(command, sub(steady, command), 1.0 - share), bound);
}
