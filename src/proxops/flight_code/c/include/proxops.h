/* proxops flight code: one guidance step, on memory that the caller owns.
 *
 * All values are in SI. Relative states are the pursuer's less the evader's, in the evader's
 * rotating frame: radial, along track, and normal to the orbit (RTN).
 */
#ifndef PROXOPS_H
#define PROXOPS_H

#include "proxops_memory.h"
#include "proxops_tables.h"

#ifdef __cplusplus
extern "C" {
#endif

/* With any status but PROXOPS_OK, the law commands no thrust. An abort needs no navigation, so
 * it goes on through a missed step, a bad input or a divergence. */
typedef enum {
    PROXOPS_OK = 0,
    PROXOPS_NOT_READY,   /* a null pointer, or proxops_init has not succeeded on this state */
    PROXOPS_BAD_TABLES,  /* a table fails its checksum */
    PROXOPS_BAD_TIME,    /* negative, not a number, or not half a period on. Nothing is changed */
    PROXOPS_MISSED_STEP, /* over half a period late. Navigation has caught up */
    PROXOPS_BAD_INPUT,   /* not a number, or absurd. Navigation has gone on without it */
    PROXOPS_DIVERGED     /* the arithmetic overflowed. Navigation begins again at the next state */
} proxops_status;

typedef enum {
    PROXOPS_IDLE = 0,   /* no law is steering */
    PROXOPS_PLAYING,    /* the game law, or the one-sided law */
    PROXOPS_REGULATING, /* on the plan, by feedback at every step */
    PROXOPS_CORRECTING, /* on the plan, by occasional burns */
    PROXOPS_ABORTING,
    PROXOPS_FINISHED    /* the time of arrival has passed */
} proxops_mode;

/* Position or velocity: three components. Camera: a unit vector from the evader to the pursuer.
 * Lidar: that unit vector, and then the range. */
typedef struct {
    int given;
    double value[4];
} proxops_reading;

/* Begin from all zeros, which mean "not given". */
typedef struct {
    double time;     /* from the start of the approach */
    double state[6]; /* needed at the first step, and at every step if there is no filter */
    /* With none given, each sensor that is due takes its reading from `state`. */
    proxops_reading readings[PROXOPS_MOST_SENSORS];
    double evader[6];        /* its inertial state. Otherwise that is reckoned from the start */
    int applied_given;       /* whether the thrust since the last step is known to have been... */
    double applied[3];       /* ...this mean acceleration, and not the one that was expected */
    double max_acceleration; /* the bound, if it has grown as propellant was spent */
    int abort;               /* nonzero commands one, which cannot be taken back */
} proxops_input;

typedef struct {
    double acceleration[3]; /* the command, within the bound */
    /* Seconds at full thrust, signed, to be centred in the period. For a single engine this vector
     * is its direction, and the length is its time. Zero where thrust has no bound. */
    double on_time[3];
    proxops_mode mode;
    double period;       /* for which the command holds */
    double delivered[3]; /* the mean acceleration to expect in that, after pulses and delay */
    int saturated;
    double estimate[9]; /* position, velocity, and the evader's acceleration */
    double sigma[9];    /* their standard deviations, if there is a filter */
    proxops_abort_cause abort_cause;
    double abort_left[3]; /* the velocity change that an abort has yet to command */
} proxops_output;

/* The tables that were exported with this code. */
extern const proxops_tables proxops_mission;

/* Check every table, and make `state` ready for a new approach. It keeps a pointer to `tables`. */
proxops_status proxops_init(proxops_state *state, const proxops_tables *tables);

/* Call once in each control period. All of `out` is written, whatever the status. */
proxops_status proxops_step(proxops_state *state, const proxops_input *in, proxops_output *out);

const char *proxops_status_name(proxops_status status);

#ifdef __cplusplus
}
#endif

#endif
