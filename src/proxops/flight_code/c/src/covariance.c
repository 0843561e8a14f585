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
motion proxops_carried(const linear_step *step, vector thrust, const double errors[BIAS])
{
    const vector slip = plus(cross(vector_at(&errors[POINTING]), thrust), thrust, errors[SCALE]);
    return after(step, motion_at(errors), sub(slip, vector_at(&errors[EVADER_THRUST])));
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

/* F P F' + Q. The evader's acceleration changes first, and then acts through the period. */
void proxops_time_update(const proxops_filter *tuning, proxops_filter_memory *p,
                         const linear_step *step, vector thrust, double period, vector position)
{
    const int states = (int)tuning->states;
    const double noise = greater(tuning->process_noise, tuning->thrust_noise * dot(thrust, thrust));

    for (int axis = EVADER_THRUST; axis < POINTING; axis++) {
        p->covariance[axis][axis] += noise * period;
    }
    for (int row = 0; row < states; row++) { /* at most PROXOPS_MOST_STATES */
        put_motion(p->covariance[row], proxops_carried(step, thrust, p->covariance[row]));
    }
    for (int column = 0; column < EVADER_THRUST; column++) {
        double errors[BIAS];
        for (int row = 0; row < BIAS; row++) {
            errors[row] = p->covariance[row][column];
        }
        put_motion(errors, proxops_carried(step, thrust, errors));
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

/* The thrust that the Jacobian sees. A law that cancels the evader echoes the innovations in its
 * thrust, and to learn the thrusters' errors from that echo would bias them. */
vector proxops_follow_thrust(const proxops_filter *tuning, proxops_filter_memory *p, vector held)
{
    const vector change = sub(held, p->thrust);
    const double size = norm(change);

    if (size > tuning->backlash) {
        p->thrust = plus(held, change, -tuning->backlash / size);
    }
    return p->thrust;
}
