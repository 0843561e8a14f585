/* An input or an output as one row of numbers, which is how they are recorded. */
#ifndef SIGNALS_H
#define SIGNALS_H

#include "proxops.h"

enum { /* where each field begins */
    IN_TIME = 0, IN_STATE = 1, IN_EVADER = 7, IN_APPLIED_GIVEN = 13, IN_APPLIED = 14, IN_BOUND = 17,
    IN_ABORT = 18, IN_READINGS = 19, SIGNAL_READING = 5, SIGNAL_INPUTS = 39
};
enum {
    OUT_STATUS = 0, OUT_MODE = 1, OUT_ACCELERATION = 2, OUT_ON_TIME = 5, OUT_PERIOD = 8,
    OUT_DELIVERED = 9, OUT_SATURATED = 12, OUT_ESTIMATE = 13, OUT_SIGMA = 22, OUT_ABORT_CAUSE = 31,
    OUT_ABORT_LEFT = 32, SIGNAL_OUTPUTS = 35
};

static inline void copy_signals(double *to, const double *from, int count)
{
    for (int at = 0; at < count; at++) {
        to[at] = from[at];
    }
}

static inline void input_from(const double row[SIGNAL_INPUTS], proxops_input *in)
{
    in->time = row[IN_TIME];
    copy_signals(in->state, &row[IN_STATE], 6);
    copy_signals(in->evader, &row[IN_EVADER], 6);
    in->applied_given = row[IN_APPLIED_GIVEN] != 0.0;
    copy_signals(in->applied, &row[IN_APPLIED], 3);
    in->max_acceleration = row[IN_BOUND];
    in->abort = row[IN_ABORT] != 0.0;
    for (int at = 0; at < PROXOPS_MOST_SENSORS; at++) {
        const double *reading = &row[IN_READINGS + SIGNAL_READING * at];
        in->readings[at].given = reading[0] != 0.0;
        copy_signals(in->readings[at].value, &reading[1], 4);
    }
}

static inline void output_to(double row[SIGNAL_OUTPUTS], proxops_status status,
                             const proxops_output *out)
{
    row[OUT_STATUS] = (double)status;
    row[OUT_MODE] = (double)out->mode;
    copy_signals(&row[OUT_ACCELERATION], out->acceleration, 3);
    copy_signals(&row[OUT_ON_TIME], out->on_time, 3);
    row[OUT_PERIOD] = out->period;
    copy_signals(&row[OUT_DELIVERED], out->delivered, 3);
    row[OUT_SATURATED] = (double)out->saturated;
    copy_signals(&row[OUT_ESTIMATE], out->estimate, 9);
    copy_signals(&row[OUT_SIGMA], out->sigma, 9);
    row[OUT_ABORT_CAUSE] = (double)out->abort_cause;
    copy_signals(&row[OUT_ABORT_LEFT], out->abort_left, 3);
}

#endif
