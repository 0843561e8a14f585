/* All that one instance remembers. It is declared so that the caller can own it, and may copy it.
 * Its fields are no part of the interface.
 */
#ifndef PROXOPS_MEMORY_H
#define PROXOPS_MEMORY_H

#include "proxops_tables.h"

#define PROXOPS_QUEUE (PROXOPS_LONGEST_DELAY + 2)
#define PROXOPS_MEMORIES 4 /* running means of each innovation, over 1, 4, 16 and 64 readings */

typedef enum {
    PROXOPS_NO_ABORT = 0,
    PROXOPS_COMMANDED,
    PROXOPS_RULE_AT_RISK,
    PROXOPS_THRUST_FAULT,
    PROXOPS_SENSOR_FAULT
} proxops_abort_cause;

typedef struct {
    double time;
    proxops_motion relative;
    proxops_motion evader; /* inertial. The linear model ignores it */
    proxops_vector evader_thrust;
    proxops_vector pointing; /* the thrusters' errors: a small rotation, and a scale */
    double scale;
} proxops_estimate;

typedef struct {
    double covariance[PROXOPS_MOST_STATES][PROXOPS_MOST_STATES];
    double change[PROXOPS_MOST_STATES]; /* that readings make. The biases' are kept whole */
    proxops_vector thrust; /* of the last period, to within the backlash */
    proxops_vector roll;   /* of the position in it, for each unit of the evader's normal thrust */
    int measured[PROXOPS_MOST_SENSORS]; /* at this step */
    double normalised[PROXOPS_MOST_SENSORS][3]; /* their innovations, in standard deviations */
} proxops_filter_memory;

typedef struct {
    int has_begun;
    int is_stale; /* the last state was of no use */
    proxops_estimate estimate;
    proxops_filter_memory filter;
} proxops_navigator;

typedef struct {
    int has_solved;
    double b;
} proxops_game_memory;

typedef struct {
    int has_begun, is_upset;
    int32_t piece;
    double start_error[6];
    proxops_vector pending; /* the part of a burn that lasts beyond this step */
    double next_chance, rested;
} proxops_tracker_memory;

typedef struct {
    proxops_vector command;   /* the last, as clipped */
    proxops_vector delivered; /* in the period since */
    proxops_vector remainder; /* the velocity change that is still too little for a pulse */
    proxops_vector orders[PROXOPS_QUEUE]; /* mean accelerations, in a ring */
    int newest;
} proxops_actuation;

typedef struct {
    proxops_abort_cause cause;
    int has_begun;
    proxops_vector left;
} proxops_aborter;

typedef struct {
    double heard;    /* the time of the last reading, or the last at which none was to be had */
    double retry_at; /* when a refused abort is next weighed */
    double means[PROXOPS_MOST_SENSORS][3][PROXOPS_MEMORIES];
} proxops_monitor_memory;

typedef struct {
    uint32_t readiness;
    const proxops_tables *tables;
    int has_stepped;
    double time, period; /* of the last step */
    proxops_navigator navigator;
    proxops_game_memory game;
    proxops_tracker_memory tracker;
    proxops_actuation actuation;
    proxops_aborter aborter;
    proxops_monitor_memory monitor;
} proxops_state;

#endif
