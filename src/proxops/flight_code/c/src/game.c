/* The saddle point of Drucker and Shaferman's game, from a transition matrix and a Gramian W.
 *
 * Eliminating the final position leaves v = v_free - S mu for the costate mu on the velocity. So
 * choosing the terminal velocity v settles the whole solution.
 */
#include "guidance.h"

#define ARRIVED 1e-9      /* with less time than this, no thrust changes anything */
#define SPEED_SLACK 0.01  /* of the speed: how far an inexact b may carry the arrival */
#define PAPER_WEIGHT 1e8  /* the paper's position weight is this n^2 / (gamma |b|)... */
#define PAPER_B_CAP 200.0 /* ...with n |b| capped, so that it steers as b passes infinity */

typedef struct {
    matrix position_gain; /* the inverse of W_rr plus the compliance */
    matrix coupling;      /* W_vr times that */
    matrix schur;         /* S */
    vector miss;          /* with no thrust at all */
    vector free_velocity; /* at arrival, if it is left free */
} outlook;

static void look_ahead(const blocks *w, motion coasted, vector aim, vector compliance, outlook *it)
{
    it->position_gain = inverse(sum(w->rr, diagonal(compliance)));
    it->coupling = product(w->vr, it->position_gain);
    it->schur = difference(w->vv, product(it->coupling, w->rv));
    it->miss = sub(coasted.position, aim);
    it->free_velocity = sub(coasted.velocity, apply(it->coupling, it->miss));
}

static vector net_acceleration(const blocks *phi, const outlook *it, vector terminal_velocity)
{
    const vector on_velocity = apply(inverse(it->schur), sub(it->free_velocity, terminal_velocity));
    const vector on_position = sub(apply(it->position_gain, it->miss),
                                   apply(transposed(it->coupling), on_velocity));
    return times(add(apply(transposed(phi->rv), on_position),
                     apply(transposed(phi->vv), on_velocity)), -1.0);
}

static vector fixed_arrival(const proxops_game *game, const outlook *it)
{
    if (game->arrival == PROXOPS_BY_VELOCITY) {
        return game->velocity;
    }
    const matrix weighted = product(it->schur, diagonal(game->velocity_weight));
    return apply(inverse(sum(diagonal(vec(1.0, 1.0, 1.0)), weighted)), it->free_velocity);
}

static vector settle(const spectrum *it, double shift, double *b)
{
    *b = it->largest / (1.0 - shift);
    return proxops_velocity_at(it, shift);
}

static int is_near(vector velocity, double wanted, const proxops_game *game)
{
    return fabs(norm(velocity) - wanted) <= SPEED_SLACK * game->speed;
}

static vector arrival_at_speed(const proxops_game *game, const outlook *it, int holds, double *b)
{
    spectrum s;

    proxops_spectrum_of(it->schur, it->free_velocity, game->speed, &s);
    if (holds) {
        return proxops_velocity_at(&s, proxops_shift_at(&s, *b));
    }
    const double rough = fabs(s.top_is_in_plane ? s.loads.x : s.loads.z);
    if (game->approximate && is_near(proxops_velocity_at(&s, rough), game->speed, game)) {
        return settle(&s, rough, b);
    }
    return settle(&s, proxops_solve_shift(&s), b);
}

/* With the soft weight, b is still the hard constraint's, unless that is past a conjugate point. */
static vector softened_arrival(const proxops_game *game, const outlook *it, vector intended,
                               int holds, double *b)
{
    spectrum s;

    proxops_spectrum_of(it->schur, it->free_velocity, game->speed, &s);
    const vector velocity = proxops_velocity_at(&s, proxops_shift_at(&s, *b));
    if (holds || is_near(velocity, norm(intended), game)) {
        return velocity;
    }
    return settle(&s, proxops_solve_shift(&s), b);
}

static vector paper_compliance(double mean_motion, double b)
{
    const double each = lesser(fabs(b), PAPER_B_CAP / mean_motion)
                        / (mean_motion * mean_motion * PAPER_WEIGHT);
    return vec(each, each, each);
}

vector proxops_play(const proxops_settings *settings, proxops_game_memory *memory,
                    const situation *now)
{
    const proxops_game *game = &settings->game;
    const int by_speed = game->arrival == PROXOPS_BY_SPEED;
    const int holds = memory->has_solved && now->nav.time > game->hold_from;
    blocks phi, w;
    outlook it;

    if (now->time_to_go < ARRIVED) {
        return zero();
    }
    memory->has_solved = 1;
    proxops_gramian_over(&game->orbit, settings->duration, now->time_to_go, &phi, &w);
    const motion coasted = carry(&phi, now->nav.relative);
    look_ahead(&w, coasted, game->aim, game->compliance, &it);
    vector velocity = by_speed ? arrival_at_speed(game, &it, holds, &memory->b)
                               : fixed_arrival(game, &it);
    if (game->paper_weight) {
        const double b = by_speed ? memory->b : game->fixed_b;
        look_ahead(&w, coasted, game->aim, paper_compliance(game->orbit.mean_motion, b), &it);
        velocity = by_speed ? softened_arrival(game, &it, velocity, holds, &memory->b)
                            : fixed_arrival(game, &it);
    }
    return times(net_acceleration(&phi, &it, velocity), game->gain);
}
