/* From measurements to an estimate of the state, and of the evader's thrust. */
#ifndef PROXOPS_NAVIGATION_H
#define PROXOPS_NAVIGATION_H

#include "dynamics.h"
#include "proxops.h"

/* Where each of the filter's vectors begins among its states. */
enum { POSITION = 0, VELOCITY = 3, EVADER_THRUST = 6, POINTING = 9, SCALE = 12, BIAS = 13 };

#define MOST_READINGS 3 /* independent numbers from one sensor */

/* One number that a sensor has measured, about the predicted state. */
typedef struct {
    double innovation; /* what was measured less what was predicted, biases aside */
    double variance;
    int first; /* POSITION or VELOCITY, on which it depends by `slope` */
    vector slope;
    double bias_slopes[4];
} measurement;

/* The error in every state that goes with one standard deviation in range. */
typedef struct {
    double error[PROXOPS_MOST_STATES];
    vector per_range; /* from an error in position to its share of the range */
    double share;     /* of the range, that the standard deviation is */
} needle;

/* The thrust that a command gives, by what is known of the thrusters' errors. */
static inline vector as_delivered(const proxops_estimate *estimate, vector command)
{
    return add(times(command, 1.0 + estimate->scale), cross(estimate->pointing, command));
}

/* Its inverse, to first order in those errors. */
static inline vector command_for(const proxops_estimate *estimate, vector thrust)
{
    return add(thrust, sub(thrust, as_delivered(estimate, thrust)));
}

static inline moment moment_of(const proxops_estimate *estimate)
{
    const moment made = {estimate->time, estimate->relative, estimate->evader};
    return made;
}

/* The sum of the three variances that begin at `first`. */
static inline double trace_from(const proxops_filter_memory *p, int first)
{
    return p->covariance[first][first] + p->covariance[first + 1][first + 1]
           + p->covariance[first + 2][first + 2];
}

/* The position's variance along a unit vector. */
static inline double variance_along(const proxops_filter_memory *p, vector line)
{
    return dot(line, rows_times(p->covariance[0], p->covariance[1], p->covariance[2], line));
}

/* navigator.c. `in` is null if it is of no use. False if there is no estimate for `time`. */
int proxops_navigate(const proxops_settings *settings, proxops_navigator *navigator, double time,
                     const proxops_input *in, vector thrust);

/* covariance.c */
void proxops_begin_covariance(const proxops_filter *tuning, proxops_filter_memory *p, vector start);
motion proxops_carried(const proxops_filter_memory *p, const linear_step *step,
                       const double errors[BIAS]);
void proxops_time_update(const proxops_settings *settings, proxops_navigator *navigator,
                         const linear_step *step, vector held, double period);
void proxops_mirror(proxops_filter_memory *p, int states);
double proxops_take_in(proxops_filter_memory *p, int states, const proxops_sensor *sensor,
                       const measurement *one);

/* sensors.c */
int proxops_can_see(const proxops_model *model, const proxops_sensor *sensor, const moment *now);
int proxops_read(const proxops_settings *settings, const proxops_sensor *sensor, double last,
                 const moment *now, double reading[4]);
int proxops_linearise(const proxops_sensor *sensor, const double reading[4], motion predicted,
                      const proxops_filter_memory *p, measurement found[MOST_READINGS]);

/* unknown_range.c */
void proxops_find_needle(const proxops_filter_memory *p, int states, vector position,
                         needle *found);
void proxops_follow_probe(const proxops_settings *settings, proxops_navigator *navigator,
                          needle *before, motion flown, const linear_step *step, double period);
void proxops_to_inverse_range(proxops_filter_memory *p, int states, vector position);

#endif
