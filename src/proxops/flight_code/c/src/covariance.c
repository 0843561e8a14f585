/* The extended Kalman filter's covariance.
 *
 * Its states are the position, the velocity, the evader's acceleration, the thrusters' errors in
 * pointing and scale, and then any biases. A filter of nine states leaves the rest at zero.
 */
#include "navigation.h"

#define SHARPEST 1e-12 /* of a variance: what one reading may leave, before rounding takes over */

void proxops_begin_covariance(const proxops_filter *tuning, proxops_filter_memory *p, vector start)
{
    double line[3];

    put_vector(line, times(start, tuning->start_range_share));
    for (int row = 0; row < PROXOPS_MOST_STATES; row++) {
        const double more = row < VELOCITY ? tuning->start_share * norm(start) : 0.0;
        for (int column = 0; column < PROXOPS_MOST_STATES; column++) {
            const int of_position = row < VELOCITY && column < VELOCITY;
            p->covariance[row][column] = of_position ? line[row] * line[column] : 0.0;
        }
        p->covariance[row][row] += squared(tuning->start_sigmas[row] + more);
        p->change[row] = 0.0;
    }
}

/* The first six rows of the transition matrix F, times a vector of errors. */
motion proxops_carried(const proxops_filter_memory *p, const linear_step *step,
                       const double errors[BIAS])
{
    const vector evader = vector_at(&errors[EVADER_THRUST]);
    const vector turned = cross(vector_at(&errors[POINTING]), p->thrust);
    const vector slip = plus(turned, p->thrust, errors[SCALE]);
    const motion pushed = after(step, motion_at(errors), sub(slip, evader));
    return moving(plus(pushed.position, p->roll, evader.z), pushed.velocity);
}

/* Copy the lower triangle to the upper. */
void proxops_mirror(proxops_filter_memory *p, int states)
{
    for (int row = 1; row < states; row++) { /* at most PROXOPS_MOST_STATES */
        for (int column = 0; column < row; column++) { /* at most PROXOPS_MOST_STATES */
            p->covariance[column][row] = p->covariance[row][column];
        }
    }
}

/* The thrust that F sees. A law that cancels the evader echoes the innovations in its thrust, and
 * to learn the thrusters' errors from that echo would bias them. */
static vector followed(vector last, vector held, double backlash)
{
    const vector change = sub(held, last);
    const double size = norm(change);
    return size > backlash ? plus(held, change, -backlash / size) : last;
}

/* The evader's normal thrust rolls its frame, at that acceleration over its speed. */
static vector roll_of(const proxops_estimate *estimate, double period)
{
    const vector place = estimate->evader.position, position = estimate->relative.position;
    const double angle = period * norm(place) / norm(cross(place, estimate->evader.velocity));
    return vec(0.0, angle * position.z, -angle * position.y);
}

/* F P F' + Q. The evader's acceleration changes first, and then acts through the period. */
void proxops_time_update(const proxops_settings *settings, proxops_navigator *navigator,
                         const linear_step *step, vector held, double period)
{
    const proxops_filter *tuning = &settings->filter;
    proxops_filter_memory *p = &navigator->filter;
    const vector position = navigator->estimate.relative.position;
    const int states = (int)tuning->states;
    const double noise = greater(tuning->process_noise, tuning->thrust_noise * dot(held, held));

    p->thrust = followed(p->thrust, held, tuning->backlash);
    if (!is_linear(&settings->model) && !tuning->every_step) { /* or else roll_noise covers it */
        p->roll = roll_of(&navigator->estimate, period);
    }
    for (int axis = EVADER_THRUST; axis < POINTING; axis++) {
        p->covariance[axis][axis] += noise * period;
    }
    for (int row = 0; row < states; row++) { /* at most PROXOPS_MOST_STATES */
        put_motion(p->covariance[row], proxops_carried(p, step, p->covariance[row]));
    }
    for (int column = 0; column < EVADER_THRUST; column++) {
        double errors[BIAS];
        for (int row = 0; row < BIAS; row++) {
            errors[row] = p->covariance[row][column];
        }
        put_motion(errors, proxops_carried(p, step, errors));
        for (int row = 0; row < EVADER_THRUST; row++) {
            p->covariance[row][column] = errors[row];
        }
    }
    proxops_mirror(p, states);
    for (int axis = POSITION; axis < VELOCITY; axis++) {
        p->covariance[axis][axis] += tuning->roll_noise * period * dot(position, position);
    }
}

/* The measurement's Jacobian, times a vector of the filter's states. */
static double seen_in(const proxops_sensor *sensor, const measurement *one, const double *values)
{
    double total = dot(one->slope, vector_at(&values[one->first]));

    for (int bias = 0; bias < (int)sensor->biases; bias++) { /* at most 4 */
        total += one->bias_slopes[bias] * values[(int)sensor->first_bias + bias];
    }
    return total;
}

/* Returns the innovation, in its standard deviations. */
double proxops_take_in(proxops_filter_memory *p, int states, const proxops_sensor *sensor,
                       const measurement *one)
{
    double gain[PROXOPS_MOST_STATES] = {0.0};

    for (int row = 0; row < states; row++) { /* at most PROXOPS_MOST_STATES */
        gain[row] = seen_in(sensor, one, p->covariance[row]);
    }
    const double weight = 1.0 / sqrt(one->variance + (1.0 + SHARPEST) * seen_in(sensor, one, gain));
    const double residual = (one->innovation - seen_in(sensor, one, p->change)) * weight;

    for (int row = 0; row < states; row++) { /* at most PROXOPS_MOST_STATES */
        gain[row] *= weight;
        p->change[row] += gain[row] * residual;
        for (int column = 0; column <= row; column++) { /* at most PROXOPS_MOST_STATES */
            p->covariance[row][column] -= gain[row] * gain[column];
            p->covariance[column][row] = p->covariance[row][column];
        }
    }
    return residual;
}
