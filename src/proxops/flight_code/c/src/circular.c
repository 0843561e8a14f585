/* Clohessy-Wiltshire motion in closed form. `angle` is the mean motion times the span of time. */
#include "dynamics.h"

#define SERIES_BELOW 0.5 /* where the closed forms would lose their digits by cancelling */
#define SINE_TERMS 8
#define GRAMIAN_TERMS 20

typedef struct {
    double sine, versine, lag; /* sin a, 1 - cos a, and a - sin a */
} circle;

static circle circle_at(double angle)
{
    const double half_sine = sin(0.5 * angle);
    circle at = {2.0 * half_sine * cos(0.5 * angle), 2.0 * half_sine * half_sine, 0.0};

    at.lag = angle - at.sine;
    if (fabs(angle) < SERIES_BELOW) {
        double rest = 1.0;
        for (int term = SINE_TERMS; term > 1; term--) {
            rest = 1.0 - rest * angle * angle / (double)(2 * term * (2 * term + 1));
        }
        at.lag = rest * cubed(angle) / 6.0;
    }
    return at;
}

void proxops_circular_step(double angle, linear_step *step)
{
    const circle at = circle_at(angle);
    const double s = at.sine, v = at.versine, lag = at.lag, c = 1.0 - v;

    step->transition.rr = mat(1.0 + 3.0 * v, 0.0, -6.0 * lag, 1.0, c);
    step->transition.rv = mat(s, 2.0 * v, -2.0 * v, angle - 4.0 * lag, s);
    step->transition.vr = mat(3.0 * s, 0.0, -6.0 * v, 0.0, -s);
    step->transition.vv = mat(c, 2.0 * s, -2.0 * s, 1.0 - 4.0 * v, c);
    step->to_position = mat(v, 2.0 * lag, -2.0 * lag, 4.0 * v - 1.5 * angle * angle, v);
    step->to_velocity = step->transition.rv;
}

/* D becomes A D + D A', for Hill's matrix A. D is symmetric, and its entries are integers. */
static void differentiate(blocks *d)
{
    const matrix stiffness = {3.0, 0.0, 0.0, 0.0, -1.0}, coriolis = {0.0, 2.0, -2.0, 0.0, 0.0};
    const matrix half_vv = sum(product(stiffness, d->rv), product(coriolis, d->vv));
    const matrix vr = sum(d->vv, sum(product(stiffness, d->rr), product(coriolis, d->vr)));

    d->rr = sum(d->rv, d->vr);
    d->rv = transposed(vr);
    d->vr = vr;
    d->vv = sum(half_vv, transposed(half_vv));
}

static void gramian_by_series(double angle, blocks *w)
{
    const matrix none = diagonal(zero());
    blocks derivative = {none, none, none, diagonal(vec(1.0, 1.0, 1.0))};
    double weight = 1.0;

    w->rr = w->rv = w->vv = none;
    for (int power = 1; power <= GRAMIAN_TERMS; power++) {
        weight *= angle / (double)power;
        w->rr = sum(w->rr, scaled(derivative.rr, weight));
        w->rv = sum(w->rv, scaled(derivative.rv, weight));
        w->vv = sum(w->vv, scaled(derivative.vv, weight));
        differentiate(&derivative);
    }
}

static void gramian_in_closed_form(double t, blocks *w)
{
    const circle at = circle_at(t);
    const double s = at.sine, v = at.versine, c = 1.0 - v;
    const double lags = -3.0 * at.lag * at.lag, versines = -3.0 * v * v;

    w->rr = mat(6.5 * t - 8.0 * s + 1.5 * s * c, lags, lags,
                3.0 * t * t * t + 14.0 * t + 24.0 * t * c - 32.0 * s - 6.0 * s * c,
                0.5 * (t - s * c));
    w->rv = mat(4.0 * v - 1.5 * s * s, 14.0 * s - 11.0 * t - 3.0 * s * c,
                5.0 * t + 6.0 * t * c - 8.0 * s - 3.0 * s * c,
                4.5 * t * t - 12.0 * t * s + 4.0 * v + 6.0 * s * s, 0.5 * s * s);
    w->vv = mat(2.5 * t - 1.5 * s * c, versines, versines, 19.0 * t - 24.0 * s + 6.0 * s * c,
                0.5 * (t + s * c));
}

void proxops_circular_gramian(double angle, blocks *gramian)
{
    if (angle < SERIES_BELOW) {
        gramian_by_series(angle, gramian);
    } else {
        gramian_in_closed_form(angle, gramian);
    }
    gramian->vr = transposed(gramian->rv);
}
