/* A recorded flight. Each row has the inputs that vary, the command, and then the on-times. */
#ifndef VECTORS_H
#define VECTORS_H

#include "signals.h"

extern const double vector_scale; /* the bound, or where there is none, the largest command */
extern const long vector_steps;
extern const int vector_inputs;    /* in each row */
extern const int vector_columns[]; /* the place of each among the signals */
extern const double vector_constants[SIGNAL_INPUTS];
extern const double vector_rows[];

/* Fill in a step's input. Returns its six recorded outputs. */
static inline const double *recorded(long step, proxops_input *in)
{
    const double *row = &vector_rows[step * (vector_inputs + 6)];
    double signals[SIGNAL_INPUTS];

    copy_signals(signals, vector_constants, SIGNAL_INPUTS);
    for (int at = 0; at < vector_inputs; at++) {
        signals[vector_columns[at]] = row[at];
    }
    input_from(signals, in);
    return &row[vector_inputs];
}

#endif
