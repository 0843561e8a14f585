/* Choosing b so that the terminal velocity, (I - S/b)^-1 v_free, has the commanded length.
 *
 * Along the eigenvectors of S, that velocity over the speed is load / (gap + shift).
 */
#include "guidance.h"

#define MOST_ITERATIONS 100
#define SMALL_STEP 1e-7 /* the error after a Newton step is about the square of that step */
/* A top load under this is rounding. Raising it, always with one sign, keeps the answer steady. */
#define LEAST_TOP_LOAD 1e-13

/* The larger and smaller in the plane, and that out of it. `axes` has their vectors as columns. */
static vector eigenvalues(matrix s, matrix *axes)
{
    const double spread = 0.5 * (s.xx - s.yy), shear = 0.5 * (s.xy + s.yx);
    const double mean = 0.5 * (s.xx + s.yy), reach = sqrt(spread * spread + shear * shear);
    double cosine = 1.0, sine = 0.0;

    if (reach > 0.0) {
        const double long_side = reach + fabs(spread), scale = 1.0 / sqrt(2.0 * reach * long_side);
        cosine = (spread < 0.0 ? shear : long_side) * scale;
        sine = (spread < 0.0 ? long_side : shear) * scale;
    }
    *axes = mat(cosine, -sine, sine, cosine, 1.0);
    return vec(mean + reach, mean - reach, s.zz);
}

void proxops_spectrum_of(matrix schur, vector free_velocity, double speed, spectrum *found)
{
    matrix axes;
    const vector values = eigenvalues(schur, &axes);
    const double top = greater(values.x, values.z);
    const vector gaps = vec(top / values.x - 1.0, top / values.y - 1.0, top / values.z - 1.0);
    const matrix scales = scaled(diagonal(add(gaps, vec(1.0, 1.0, 1.0))), 1.0 / speed);

    found->largest = top;
    found->gaps = gaps;
    found->loads = apply(product(scales, transposed(axes)), free_velocity);
    found->top_is_in_plane = values.x > values.z;
    found->to_velocity = scaled(axes, speed);

    double *load = found->top_is_in_plane ? &found->loads.x : &found->loads.z;
    if (fabs(*load) < LEAST_TOP_LOAD) {
        *load = LEAST_TOP_LOAD;
    }
}

static vector reciprocals(const spectrum *it, double shift)
{
    return vec(1.0 / (it->gaps.x + shift), 1.0 / (it->gaps.y + shift), 1.0 / (it->gaps.z + shift));
}

vector proxops_velocity_at(const spectrum *it, double shift)
{
    return apply(it->to_velocity, stretch(reciprocals(it, shift), it->loads));
}

double proxops_shift_at(const spectrum *it, double b)
{
    return greater(1.0 - it->largest / b, LEAST_TOP_LOAD);
}

/* At or below the root, since no part of the velocity can be longer than the whole. */
static double lowest_shift(vector gaps, vector loads)
{
    const double in_plane = greater(fabs(loads.x) - gaps.x, fabs(loads.y) - gaps.y);
    const double alone = greater(in_plane, fabs(loads.z) - gaps.z);
    return greater(alone, norm(loads) - greater(gaps.y, gaps.z));
}

/* One over the speed is concave and rising in the shift, so Newton's steps never pass the root. */
double proxops_solve_shift(const spectrum *it)
{
    double shift = lowest_shift(it->gaps, it->loads);
    int is_done = 0;

    for (int count = 0; count < MOST_ITERATIONS && !is_done; count++) {
        const vector each = reciprocals(it, shift), parts = stretch(each, it->loads);
        const double square = dot(parts, parts);
        const double step = (sqrt(square) - 1.0) * square / dot(parts, stretch(each, parts));
        is_done = !(step > SMALL_STEP * shift);
        shift += greater(0.0, step);
    }
    return shift;
}
