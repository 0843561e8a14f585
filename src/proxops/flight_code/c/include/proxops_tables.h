/* The shape of a mission's constant tables.
 *
 * Every field is eight bytes wide. So no compiler pads a table, and its checksum is the same in
 * either byte order.
 */
#ifndef PROXOPS_TABLES_H
#define PROXOPS_TABLES_H

#include <stdint.h>

#define PROXOPS_TABLES_FORMAT 1
#define PROXOPS_MOST_SENSORS 4
#define PROXOPS_MOST_STATES 23 /* of the filter */
#define PROXOPS_MOST_ABORTS 12
#define PROXOPS_MOST_RULES 64
#define PROXOPS_MOST_PIECES 100000
#define PROXOPS_LONGEST_DELAY 30 /* control periods */

typedef int64_t proxops_word;

enum { PROXOPS_COAST, PROXOPS_GAME, PROXOPS_PLANNED };                   /* laws */
enum { PROXOPS_AS_GIVEN, PROXOPS_OBSERVER, PROXOPS_FILTER };             /* navigation */
enum { PROXOPS_BY_SPEED, PROXOPS_BY_VELOCITY, PROXOPS_BY_WEIGHTS };      /* arrivals */
enum { PROXOPS_POSITION, PROXOPS_VELOCITY, PROXOPS_LIDAR, PROXOPS_CAMERA }; /* sensors */
enum { /* rules */
    PROXOPS_KEEP_OUT, PROXOPS_CORRIDOR, PROXOPS_SPEED_LIMIT, PROXOPS_AT_POINT, PROXOPS_ON_ELLIPSE,
    PROXOPS_ON_LINE, PROXOPS_ON_ARC, PROXOPS_SUN_EXCLUSION, PROXOPS_LIGHTING
};

typedef struct {
    double x, y, z;
} proxops_vector;

typedef struct {
    proxops_vector position, velocity;
} proxops_motion;

typedef struct {
    double mean_motion, eccentricity, mean_anomaly; /* at time zero */
} proxops_orbit;

typedef struct {
    proxops_vector centre, major, minor; /* of its ellipse about the central body */
    proxops_orbit orbit;
} proxops_sun;

/* Each force is absent if both of its factors are zero. */
typedef struct {
    double density, radius, scale_height; /* the air has that density at that radius */
    double spin;
    double pursuer, evader; /* Cd times area over mass */
} proxops_drag;

typedef struct {
    double pursuer, evader; /* Cr times area over mass */
    double mu;              /* of the body that casts the shadow */
} proxops_sunlight;

/* Inertial vectors are in axes whose z is the body's pole. */
typedef struct {
    proxops_orbit orbit;
    double mu, oblateness; /* 1.5 J2 R^2. Both are zero in the linear model */
    double fastest_turn;   /* the orbit's rate at perigee */
    double surface;        /* the body's radius */
    proxops_vector major, minor; /* the semi-axes of the evader's unforced orbit */
    proxops_motion evader;       /* at time zero */
    proxops_vector axes[3];      /* these inertial axes, in those of the caller */
    proxops_sun sun;
    proxops_drag drag;
    proxops_sunlight sunlight;
} proxops_model;

typedef struct {
    proxops_orbit orbit;
    proxops_word arrival;
    proxops_word approximate;  /* b is from the high-speed formula, where that is near enough */
    proxops_word paper_weight; /* the position weight is soft, and depends on b */
    double speed;
    proxops_vector aim, velocity;
    proxops_vector velocity_weight, compliance; /* the diagonals of gamma Qv and 1/(gamma Qr) */
    double fixed_b;                             /* where it is not solved for */
    double hold_from;                           /* the time from which b is frozen */
    double gain;                                /* the pursuer's share of the net acceleration */
} proxops_game;

typedef struct {
    double spare;        /* the acceleration left after matching the evader */
    double noise_floor;  /* an evader's acceleration under this is not believed */
    proxops_word shaken; /* each burn leaves the filter noisy */
} proxops_tracker;

typedef struct {
    proxops_word modelled; /* or else one ideal engine answers at once */
    proxops_word by_axes;
    double shortest_pulse; /* zero if they throttle */
    double delay;
} proxops_thrusters;

typedef struct {
    proxops_word kind;
    /* Position or velocity: the noise on each axis. Camera: in bearing. Lidar: in range, what each
     * metre adds to that, in bearing, and then the range's bias. */
    double sigmas[4];
    proxops_word first_bias, biases; /* among the filter's states */
    double period, outage[2], ranges[2];
    proxops_word needs_light;
    double sun_exclusion;
} proxops_sensor;

typedef struct {
    proxops_word states, every_step, may_lack_range, sensor_count;
    double start_sigmas[PROXOPS_MOST_STATES];
    double start_share, start_range_share; /* of the range: on each axis, and along the line */
    double process_noise, thrust_noise, roll_noise;
    double backlash; /* changes of thrust within this teach nothing of the thrusters' errors */
    proxops_sensor sensors[PROXOPS_MOST_SENSORS]; /* cameras come first */
} proxops_filter;

typedef struct {
    double from;
    proxops_vector burn;
} proxops_abort_row;

typedef struct {
    proxops_word count;
    proxops_abort_row rows[PROXOPS_MOST_ABORTS];
    double at;     /* when one is commanded in any case */
    double commit; /* the last time at which one is known to be safe */
} proxops_aborts;

typedef struct {
    proxops_word enabled;
    proxops_vector aim;
    double fastest; /* arrival that the goal allows */
    double evader_bound;
    double clearance, leave, within, drift_time; /* what is asked of an abort */
    double turning_from, attitude_step;          /* of the table of attitudes */
} proxops_monitor;

typedef struct {
    proxops_word format, law, navigation;
    double duration, period, bound;
    proxops_word piece_count, rejoining_count, rule_count, attitude_count;
    proxops_model model;
    proxops_game game;
    proxops_tracker tracker;
    proxops_thrusters thrusters;
    proxops_filter filter;
    proxops_aborts aborts;
    proxops_monitor monitor;
    uint64_t checksum;
} proxops_settings;

/* When and how a correction is burnt. Errors are in position and then velocity. */
typedef struct {
    proxops_word corrects; /* or else feedback flies this piece, except after an upset */
    double gain[3][6];     /* from the error to the velocity change that is taken off */
    double urgency[3][3];  /* a burn whose quadratic form is over 1 cannot be put off */
    double felt[6][6];     /* an error whose form is over 1 would sooner or later be felt */
    proxops_vector lag;    /* the mean remainder, in a train of shortest pulses */
    double gate;           /* the time of the next waypoint, or of the end */
    proxops_word settles;  /* feedback could take over now, and settle before that */
    double least;          /* a smaller burn is not worth making */
    double next_chance;    /* for a burn after one made now, unless it is urgent */
} proxops_targeting;

/* A piece of the plan: a cubic in the share of it that has passed, lowest power first. */
typedef struct {
    double opens, closes;
    double state[4][6];
    proxops_vector thrust;
    double gain[3][6];
    proxops_targeting targeting;
    uint64_t checksum;
} proxops_piece;

/* What each component of an error at the start adds to one of the first pieces. */
typedef struct {
    double state[4][6][6];
    double thrust[3][6];
    uint64_t checksum;
} proxops_rejoining;

/* rules.c says what each kind means by its terms. */
typedef struct {
    proxops_word kind;
    proxops_word turns; /* it is fixed in the evader's body */
    double opens, closes;
    proxops_vector point, vector;
    double size, slope, reach;
    uint64_t checksum;
} proxops_rule;

/* A cubic in time for the evader's quaternion: highest power first, and the scalar part last. */
typedef struct {
    double terms[4][4];
    uint64_t checksum;
} proxops_attitude;

typedef struct {
    const proxops_settings *settings;
    const proxops_piece *pieces;
    const proxops_rejoining *rejoinings;
    const proxops_rule *rules;
    const proxops_attitude *attitudes;
} proxops_tables;

#endif
