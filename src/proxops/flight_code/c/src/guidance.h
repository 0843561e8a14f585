/* From an estimate to a command, and from that to what the valves do. */
#ifndef PROXOPS_GUIDANCE_H
#define PROXOPS_GUIDANCE_H

#include "navigation.h"

/* What a law steers from: the state at the time when its command will act. */
typedef struct {
    proxops_estimate nav;
    double time_to_go;
    double period; /* for which the command will be held */
    double bound;
} situation;

/* The eigenvectors of the game's matrix S, along which the terminal velocity is chosen. */
typedef struct {
    double largest; /* eigenvalue */
    vector gaps;    /* the largest over each, less one */
    vector loads;   /* the free velocity's part along each, times 1 + gap, over the speed */
    int top_is_in_plane;
    matrix to_velocity;
} spectrum;

/* How a flight stands against its plan. */
typedef struct {
    motion error;
    vector feedforward;
} tracking;

/* What a correction has to fit. */
typedef struct {
    int by_axes;
    double least;   /* the velocity change of the shortest pulse */
    vector planned; /* what this period is to give in any case */
} pulses;

/* Cut to a length a hair inside the bound, so that rounding never carries it over. */
static inline vector clipped(vector demand, double bound)
{
    const double size = norm(demand), inside = bound * (1.0 - 1e-15);
    return size > inside ? times(demand, inside / size) : demand;
}

static inline vector clipped_on_axes(vector a, double bound)
{
    return vec(clamped(a.x, -bound, bound), clamped(a.y, -bound, bound),
               clamped(a.z, -bound, bound));
}

/* terminal_speed.c. The unknown is the shift, which is 1 - largest / b. */
void proxops_spectrum_of(matrix schur, vector free_velocity, double speed, spectrum *found);
double proxops_solve_shift(const spectrum *it);
double proxops_shift_at(const spectrum *it, double b);
vector proxops_velocity_at(const spectrum *it, double shift);

/* game.c */
vector proxops_play(const proxops_settings *settings, proxops_game_memory *memory,
                    const situation *now);

/* tracker.c. It returns PROXOPS_IDLE if a table that it needs is damaged. */
proxops_mode proxops_track(proxops_state *state, const situation *now, vector *command);

/* corrections.c */
int proxops_is_upset(const proxops_settings *settings, proxops_tracker_memory *memory,
                     const proxops_targeting *targeting, vector feedback, double bound);
vector proxops_correct(proxops_state *state, const proxops_targeting *targeting,
                       const situation *now, const tracking *off);

/* rounding.c */
vector proxops_in_pulses(const pulses *fit, vector burn, double round_up, vector drift);
vector proxops_where_firing(int by_axes, vector whole, vector burn);
vector proxops_within_bound(int by_axes, vector steady, vector command, double bound);

/* modulator.c */
int proxops_whole_lag(const proxops_settings *settings, double *share);
vector proxops_order_aged(const proxops_actuation *actuation, int age);
void proxops_modulate(const proxops_settings *settings, proxops_actuation *actuation,
                      const situation *now, proxops_output *out);
vector proxops_skip_periods(const proxops_settings *settings, proxops_actuation *actuation,
                            double last_period, double elapsed);

/* delay.c. False if a fresh command would act too briefly to be worth giving. */
int proxops_compensate(const proxops_settings *settings, const proxops_actuation *actuation,
                       const situation *now, situation *ahead);

#endif
