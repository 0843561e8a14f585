/* How two spacecraft move: the linear model, true gravity, and the slight forces. */
#ifndef PROXOPS_DYNAMICS_H
#define PROXOPS_DYNAMICS_H

#include "algebra.h"

#define ARC_ANGLE 0.02 /* of the orbit: what one step of the propagator covers */
#define MOST_ARCS 256  /* in one propagation */

typedef struct {
    double angle, sine, cosine;
} anomaly;

/* The exact effect of holding an acceleration for a time, in the linear model. */
typedef struct {
    blocks transition;
    matrix to_position, to_velocity;
} linear_step;

/* In RTN: the pursuer's less the evader's, and the evader's. */
typedef struct {
    vector net, own;
} accelerations;

/* The evader's inertial state, and the pursuer's less that. */
typedef struct {
    motion evader, apart;
} pair;

typedef struct {
    double time;
    motion relative, evader;
} moment;

typedef struct {
    vector sun;       /* a unit vector, in RTN */
    double elevation; /* above the central body's limb. It is negative in eclipse */
} sky;

static inline int is_linear(const proxops_model *model) { return model->mu == 0.0; }
static inline double angle_of(double cosine) { return acos(clamped(cosine, -1.0, 1.0)); }

static inline motion after(const linear_step *step, motion state, vector acceleration)
{
    const motion pushed = moving(apply(step->to_position, acceleration),
                                 apply(step->to_velocity, acceleration));
    return motion_plus(carry(&step->transition, state), pushed, 1.0);
}

/* kepler.c */
anomaly proxops_eccentric_anomaly(double mean_anomaly, double eccentricity);
motion proxops_unforced_evader(const proxops_model *model, double time);

/* circular.c and elliptic.c work in units where the mean motion is 1. */
void proxops_circular_step(double angle, linear_step *step);
void proxops_circular_gramian(double angle, blocks *gramian);
void proxops_elliptic_step(double e, double final_anomaly, double angle, linear_step *step);
void proxops_elliptic_gramian(double e, double final_anomaly, double angle, blocks *transition,
                              blocks *gramian);

/* linear.c. A span is given by its end and its length, so that a short one loses no digits. */
void proxops_step_over(const proxops_orbit *orbit, double end, double length, linear_step *step);
void proxops_gramian_over(const proxops_orbit *orbit, double end, double length,
                          blocks *transition, blocks *gramian);

/* gravity.c */
triad proxops_rtn_axes(motion evader);
motion proxops_relative_state(const pair *both);
motion proxops_inertial_offset(motion evader, motion relative);
void proxops_runge_kutta(const proxops_model *model, pair *both, const accelerations *held,
                         double length);

/* forces.c and sky.c */
int proxops_has_forces(const proxops_model *model);
accelerations proxops_forces(const proxops_model *model, double time, double span,
                             const pair *both);
vector proxops_sun_at(const proxops_model *model, double time);
sky proxops_sky_at(const proxops_model *model, double time, motion evader);

/* propagator.c. In true gravity it returns the pursuer's inertial state less the evader's. */
motion proxops_propagate(const proxops_model *model, moment *now, const accelerations *thrust,
                         double period, double arc_angle);

#endif
