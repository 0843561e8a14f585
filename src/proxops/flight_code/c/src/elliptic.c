/* Linear motion about an ellipse: Yamanaka and Ankersen's solutions, in the eccentric anomaly.
 *
 * Six of them are the columns of a matrix Psi(t). The motion is Hamiltonian, so the inverse of Psi
 * needs only transposes and one constant matrix.
 */
#include "dynamics.h"

#define PANEL 1.0     /* radians, over which eight Gauss points are exact to rounding */
#define MOST_PANELS 8 /* which is over a whole orbit */
#define GAUSS_PAIRS 4

typedef struct {
    anomaly at;
    double time; /* from the end of the span, so never positive */
} point;

/* Three rows of Psi, as its two halves. */
typedef struct {
    matrix first, second;
} rows;

typedef struct {
    double e;
    point start, end;
    blocks arrival; /* from the six constants of the motion to the state at the end */
} span;

static rows positions(double e, const point *p)
{
    const double s = p->at.sine, c = p->at.cosine, t = p->time;
    const double root = sqrt(1.0 - e * e), radius = 1.0 - e * c, close = 1.0 / radius;
    const rows made = {
        {0.0, s * close, radius, root * c * (1.0 + close), c - e},
        {root * (e - c) * close, radius - 1.5 * t * e * s * close,
         s * (1.0 + root * root * close), -1.5 * t * root * close, s}};
    return made;
}

static rows velocities(double e, const point *p)
{
    const double s = p->at.sine, c = p->at.cosine, t = p->time;
    const double root = sqrt(1.0 - e * e), close = 1.0 / (1.0 - e * c), cube = cubed(close);
    const rows made = {
        {0.0, (c - e) * cube, e * s * close, -root * s * (close + cube), -s * close},
        {cubed(root) * s * cube, -0.5 * e * s * close - 1.5 * t * e * (c - e) * cube,
         c * close + root * root * (c - e) * cube, 1.5 * root * (t * e * s * cube - close),
         c * close}};
    return made;
}

static void multiply(const blocks *a, const blocks *b, blocks *result)
{
    result->rr = sum(product(a->rr, b->rr), product(a->rv, b->vr));
    result->rv = sum(product(a->rr, b->rv), product(a->rv, b->vv));
    result->vr = sum(product(a->vr, b->rr), product(a->vv, b->vr));
    result->vv = sum(product(a->vr, b->rv), product(a->vv, b->vv));
}

static void span_before(double e, double final_anomaly, double angle, span *made)
{
    const double turned = fmod(final_anomaly, TAU), final = turned < 0.0 ? turned + TAU : turned;
    const double root = sqrt(1.0 - e * e);
    const matrix pairing = {-e, root, 2.0 * root, 2.0 * e, 1.0}; /* the inverse symplectic form */
    const matrix opposite = scaled(transposed(pairing), -1.0);

    made->e = e;
    made->start.at = proxops_eccentric_anomaly(final - angle, e);
    made->start.time = -angle;
    made->end.at = proxops_eccentric_anomaly(final, e);
    made->end.time = 0.0;

    const rows place = positions(e, &made->end), rate = velocities(e, &made->end);
    made->arrival.rr = product(place.second, pairing);
    made->arrival.rv = product(place.first, opposite);
    made->arrival.vr = product(rate.second, pairing);
    made->arrival.vv = product(rate.first, opposite);
}

static void transition_of(const span *over, blocks *transition)
{
    const double e = over->e;
    const double turn = sqrt(1.0 - e * e) / squared(1.0 - e * over->start.at.cosine);
    const matrix coriolis = {0.0, -2.0 * turn, 2.0 * turn, 0.0, 0.0};
    const rows place = positions(e, &over->start), rate = velocities(e, &over->start);
    const matrix first = transposed(place.first), second = transposed(place.second);
    const blocks constants = {difference(product(first, coriolis), transposed(rate.first)), first,
                              difference(product(second, coriolis), transposed(rate.second)),
                              second};
    multiply(&over->arrival, &constants, transition);
}

/* Add what an impulse does, `before` the end in anomaly, with this weight. */
static void add_node(const span *over, double before, double weight, blocks *gramian,
                     linear_step *step)
{
    const double e = over->e, angle = over->end.at.angle - before, sine = sin(angle);
    const point node = {{angle, sine, cos(angle)}, e * (over->end.at.sine - sine) - before};
    const rows place = positions(e, &node);
    const matrix first = transposed(place.first), second = transposed(place.second);
    const matrix r = sum(product(over->arrival.rr, first), product(over->arrival.rv, second));
    const matrix v = sum(product(over->arrival.vr, first), product(over->arrival.vv, second));
    const double share = weight * (1.0 - e * node.at.cosine);

    gramian->rr = sum(gramian->rr, scaled(product(r, transposed(r)), share));
    gramian->rv = sum(gramian->rv, scaled(product(r, transposed(v)), share));
    gramian->vv = sum(gramian->vv, scaled(product(v, transposed(v)), share));
    step->to_position = sum(step->to_position, scaled(r, share));
    step->to_velocity = sum(step->to_velocity, scaled(v, share));
}

/* By Gauss-Legendre quadrature: the Gramian, and the step's responses to held thrust. */
static void integrate(const span *over, blocks *gramian, linear_step *step)
{
    static const double nodes[GAUSS_PAIRS] = {0.18343464249564980, 0.52553240991632899,
                                              0.79666647741362674, 0.96028985649753623};
    static const double weights[GAUSS_PAIRS] = {0.36268378337836198, 0.31370664587788729,
                                                0.22238103445337447, 0.10122853629037626};
    const double width = over->end.at.angle - over->start.at.angle;
    const int panels = parts_in(width / PANEL, MOST_PANELS);
    const double half = 0.5 * width / (double)panels;

    gramian->rr = gramian->rv = gramian->vv = diagonal(zero());
    step->to_position = step->to_velocity = diagonal(zero());
    for (int panel = 0; panel < panels; panel++) { /* at most MOST_PANELS */
        for (int at = 0; at < GAUSS_PAIRS; at++) {
            const double middle = (double)(2 * panel + 1);
            add_node(over, half * (middle - nodes[at]), half * weights[at], gramian, step);
            add_node(over, half * (middle + nodes[at]), half * weights[at], gramian, step);
        }
    }
    gramian->vr = transposed(gramian->rv);
}

/* The integrals in time of the products of the two halves of `positions`. */
static void antiderivative(double e, const point *p, blocks *made)
{
    const double s = p->at.sine, c = p->at.cosine, t = p->time, x = t + e * s;
    const double e2 = e * e, e3 = e * e2, s2 = s * s, s3 = s * s2, sc = s * c;
    const double root = sqrt(1.0 - e2);

    made->rr.xx = x * (1.0 + 1.5 * e2) - s * (3.0 * e + e3) + 1.5 * e2 * sc + e3 * s3 / 3.0;
    made->rr.xy = made->rr.yx = root * (s * (2.0 + e2) - 1.5 * e * (x + sc) - e2 * s3 / 3.0);
    made->rr.yy = x * (2.5 - 1.5 * e2) + e3 * s + (1.0 - e2) * (1.5 * sc + e * s3 / 3.0);
    made->rr.zz = x * (0.5 + 2.0 * e2) + sc * (0.5 + e2) - s * (3.0 * e + e3) + e * s3 / 3.0;

    made->rv.xx = c * (e2 * (2.0 + s2) / 3.0 - 2.0) - 0.5 * e * s2 * (3.0 - e2);
    made->rv.xy = -0.75 * root * t * t;
    made->rv.yx = root * (0.5 * s2 * (3.0 - e2) - e * c * (2.0 + s2) / 3.0);
    made->rv.yy = x * s * (1.5 * e2 - 3.0) - 0.75 * e * x * x + s2 * (e - 0.75 * e3) - 4.0 * c;
    made->rv.zz = e * c * (4.0 - s2) / 3.0 + 0.5 * s2 * (1.0 + e2);

    made->vv.xx = x * (2.5 - 2.0 * e2) + sc * (e2 - 1.5) + s * (e3 - e) - e * s3 / 3.0;
    made->vv.xy = made->vv.yx = root * (3.0 * x * (c + e) - e * sc - s * (4.0 + e2));
    made->vv.yy = x * (1.0 + 4.5 * e2 + 12.0 * e * c - 0.75 * e2 * s2
                       + x * (2.25 * e * s + 0.75 * x))
                  + (e3 * s3 / 12.0 - 1.5 * e2 * sc - s * (15.0 * e + e3));
    made->vv.zz = 0.5 * (x - sc) - e * s3 / 3.0;
}

static void gramian_in_closed_form(const span *over, blocks *gramian)
{
    const blocks *arrival = &over->arrival;
    const blocks back = {transposed(arrival->rr), transposed(arrival->vr),
                         transposed(arrival->rv), transposed(arrival->vv)};
    blocks late, early;

    antiderivative(over->e, &over->end, &late);
    antiderivative(over->e, &over->start, &early);
    late.rr = difference(late.rr, early.rr);
    late.rv = difference(late.rv, early.rv);
    late.vr = transposed(late.rv);
    late.vv = difference(late.vv, early.vv);
    multiply(arrival, &late, &early);
    multiply(&early, &back, gramian);
}

void proxops_elliptic_step(double e, double final_anomaly, double angle, linear_step *step)
{
    span over;
    blocks unused;

    span_before(e, final_anomaly, angle, &over);
    transition_of(&over, &step->transition);
    integrate(&over, &unused, step);
}

void proxops_elliptic_gramian(double e, double final_anomaly, double angle, blocks *transition,
                              blocks *gramian)
{
    span over;

    span_before(e, final_anomaly, angle, &over);
    transition_of(&over, transition);
    if (over.end.at.angle - over.start.at.angle < PANEL) { /* where the closed form cancels */
        linear_step unused;
        integrate(&over, gramian, &unused);
    } else {
        gramian_in_closed_form(&over, gramian);
    }
}
