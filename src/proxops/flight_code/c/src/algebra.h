/* Vectors, and the matrices of linear relative motion.
 *
 * Motion in the orbit's plane and out of it decouple, so a 3x3 matrix is a 2x2 block and a scalar.
 */
#ifndef PROXOPS_ALGEBRA_H
#define PROXOPS_ALGEBRA_H

#include <math.h>

#include "proxops_tables.h"

#define TAU 6.283185307179586
#define TINY 1e-100 /* added to a length before dividing by it */

typedef proxops_vector vector;
typedef proxops_motion motion;

typedef struct {
    double xx, xy, yx, yy, zz;
} matrix;

/* A 6x6 matrix, which acts on a motion. */
typedef struct {
    matrix rr, rv, vr, vv;
} blocks;

/* Three unit vectors. */
typedef struct {
    vector x, y, z;
} triad;

static inline double lesser(double a, double b) { return b < a ? b : a; }
static inline double greater(double a, double b) { return b > a ? b : a; }
static inline double squared(double a) { return a * a; }
static inline double cubed(double a) { return a * a * a; }
static inline double clamped(double a, double low, double high)
{
    return lesser(greater(a, low), high);
}

/* How many parts no longer than one cover `length`, from 1 to `most`. It is 1 for a NaN. */
static inline int parts_in(double length, int most)
{
    return length > 1.0 ? (int)ceil(lesser(length, (double)most)) : 1;
}

static inline vector vec(double x, double y, double z)
{
    const vector made = {x, y, z};
    return made;
}

static inline vector zero(void) { return vec(0.0, 0.0, 0.0); }
static inline vector vector_at(const double *from) { return vec(from[0], from[1], from[2]); }
static inline vector add(vector a, vector b) { return vec(a.x + b.x, a.y + b.y, a.z + b.z); }
static inline vector sub(vector a, vector b) { return vec(a.x - b.x, a.y - b.y, a.z - b.z); }
static inline vector times(vector a, double k) { return vec(a.x * k, a.y * k, a.z * k); }
static inline vector stretch(vector a, vector k) { return vec(a.x * k.x, a.y * k.y, a.z * k.z); }
static inline vector plus(vector a, vector b, double k) { return add(a, times(b, k)); }
static inline double dot(vector a, vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static inline double norm(vector a) { return sqrt(dot(a, a)); }
static inline vector unit(vector a) { return times(a, 1.0 / norm(a)); }
static inline int is_zero(vector a) { return a.x == 0.0 && a.y == 0.0 && a.z == 0.0; }

/* False for a NaN too. */
static inline int is_within(vector a, double most)
{
    return fabs(a.x) <= most && fabs(a.y) <= most && fabs(a.z) <= most;
}

static inline vector cross(vector a, vector b)
{
    return vec(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline void put_vector(double *to, vector a)
{
    to[0] = a.x;
    to[1] = a.y;
    to[2] = a.z;
}

static inline vector components(const triad *axes, vector a)
{
    return vec(dot(axes->x, a), dot(axes->y, a), dot(axes->z, a));
}

static inline vector combined(const triad *axes, vector parts)
{
    return plus(plus(times(axes->x, parts.x), axes->y, parts.y), axes->z, parts.z);
}

static inline motion moving(vector position, vector velocity)
{
    const motion made = {position, velocity};
    return made;
}

static inline motion at_rest(void) { return moving(zero(), zero()); }
static inline motion motion_at(const double *from)
{
    return moving(vector_at(from), vector_at(&from[3]));
}

static inline motion motion_plus(motion a, motion b, double k)
{
    return moving(plus(a.position, b.position, k), plus(a.velocity, b.velocity, k));
}

static inline motion motion_times(motion a, double k)
{
    return moving(times(a.position, k), times(a.velocity, k));
}

static inline void put_motion(double *to, motion a)
{
    put_vector(to, a.position);
    put_vector(&to[3], a.velocity);
}

/* The product of three rows with a vector. */
static inline vector rows_times(const double *first, const double *second, const double *third,
                                vector a)
{
    return vec(dot(vector_at(first), a), dot(vector_at(second), a), dot(vector_at(third), a));
}

/* By the three columns of a 3x6 gain that begin at `column`. */
static inline vector gain_times(const double gain[3][6], int column, vector a)
{
    return rows_times(&gain[0][column], &gain[1][column], &gain[2][column], a);
}

static inline matrix mat(double xx, double xy, double yx, double yy, double zz)
{
    const matrix made = {xx, xy, yx, yy, zz};
    return made;
}

static inline matrix diagonal(vector a) { return mat(a.x, 0.0, 0.0, a.y, a.z); }
static inline matrix transposed(matrix a) { return mat(a.xx, a.yx, a.xy, a.yy, a.zz); }

static inline matrix scaled(matrix a, double k)
{
    return mat(a.xx * k, a.xy * k, a.yx * k, a.yy * k, a.zz * k);
}

static inline matrix sum(matrix a, matrix b)
{
    return mat(a.xx + b.xx, a.xy + b.xy, a.yx + b.yx, a.yy + b.yy, a.zz + b.zz);
}

static inline matrix difference(matrix a, matrix b) { return sum(a, scaled(b, -1.0)); }

static inline matrix product(matrix a, matrix b)
{
    return mat(a.xx * b.xx + a.xy * b.yx, a.xx * b.xy + a.xy * b.yy,
               a.yx * b.xx + a.yy * b.yx, a.yx * b.xy + a.yy * b.yy, a.zz * b.zz);
}

static inline matrix inverse(matrix a)
{
    const double k = 1.0 / (a.xx * a.yy - a.xy * a.yx);
    return mat(a.yy * k, -a.xy * k, -a.yx * k, a.xx * k, 1.0 / a.zz);
}

static inline vector apply(matrix a, vector b)
{
    return vec(a.xx * b.x + a.xy * b.y, a.yx * b.x + a.yy * b.y, a.zz * b.z);
}

static inline motion carry(const blocks *a, motion b)
{
    return moving(add(apply(a->rr, b.position), apply(a->rv, b.velocity)),
                  add(apply(a->vr, b.position), apply(a->vv, b.velocity)));
}

#endif
