/* Each kind of sensor: when it reads, what it reads, and what that tells the filter. */
#include "navigation.h"

#define ON_TIME 1e-6 /* of a period: a step that rounding puts just before a reading takes it */
#define WIDEST 0.5   /* the cosine of the largest innovation in bearing that is taken in full */
#define ASTRAY 0.01  /* the squared sine of an angle that no noise in the bearing explains */

/* Along the line of sight and across it, with no branch (Duff and others, 2017). */
static triad sight_axes(vector position)
{
    const vector s = unit(add(position, vec(0.0, 0.0, 1e-30))); /* so that contact has one too */
    const double side = copysign(1.0, s.z), bend = -1.0 / (side + s.z);
    const triad axes = {s,
                        {1.0 + side * s.x * s.x * bend, side * s.x * s.y * bend, -side * s.x},
                        {s.x * s.y * bend, side + s.y * s.y * bend, -s.y}};
    return axes;
}

int proxops_can_see(const proxops_model *model, const proxops_sensor *sensor, const moment *now)
{
    const vector position = now->relative.position;
    const double range = norm(position);

    if (!(sensor->ranges[0] <= range && range <= sensor->ranges[1])) {
        return 0;
    }
    if (!sensor->needs_light && sensor->sun_exclusion == 0.0) {
        return 1;
    }
    const sky seen = proxops_sky_at(model, now->time, now->evader);
    if (seen.elevation < 0.0) {
        return !sensor->needs_light;
    }
    return -dot(position, seen.sun) <= cos(sensor->sun_exclusion) * range;
}

static int is_due(const proxops_sensor *sensor, double last, double now)
{
    const int is_out = sensor->outage[0] <= now && now < sensor->outage[1];
    return floor(now / sensor->period + ON_TIME) > floor(last / sensor->period + ON_TIME)
           && !is_out;
}

/* What the sensor would read of a state. False if it gives nothing at this step. */
int proxops_read(const proxops_settings *settings, const proxops_sensor *sensor, double last,
                 const moment *now, double reading[4])
{
    const vector position = now->relative.position;

    if (sensor->kind == PROXOPS_POSITION) {
        put_vector(reading, position);
    } else if (sensor->kind == PROXOPS_VELOCITY) {
        put_vector(reading, now->relative.velocity);
    } else {
        put_vector(reading, unit(sight_axes(position).x));
    }
    reading[3] = norm(position);
    return (settings->filter.every_step || is_due(sensor, last, now->time))
           && proxops_can_see(&settings->model, sensor, now);
}

/* Its biases are an offset on each axis. */
static int linearise_axes(const proxops_sensor *sensor, const double reading[4], vector expected,
                          int first, measurement found[MOST_READINGS])
{
    double innovations[3];

    put_vector(innovations, sub(vector_at(reading), expected));
    for (int axis = 0; axis < 3; axis++) {
        measurement one = {innovations[axis], squared(sensor->sigmas[axis]), first, zero(), {0.0}};
        one.bias_slopes[axis] = 1.0;
        one.slope = vector_at(one.bias_slopes);
        found[axis] = one;
    }
    return 3;
}

/* A length along a `line`, by a sensor whose first biases are a small rotation. */
static measurement along(vector line, vector position, double innovation, double variance)
{
    measurement one = {innovation, variance, POSITION, line, {0.0}};

    put_vector(one.bias_slopes, cross(position, line));
    return one;
}

/* The noise lies along and across the predicted line, since the measured one would bias the range.
 * Within its own error of the centre the line could lie any way, so the filter is then cautious.
 * So it is too when the line that is seen lies far from the one predicted. */
static int linearise_lidar(const proxops_sensor *sensor, const double reading[4], vector position,
                           const proxops_filter_memory *p, measurement found[MOST_READINGS])
{
    const triad axes = sight_axes(position);
    const double bearing = squared(sensor->sigmas[2]), trace = trace_from(p, POSITION);
    const double square = dot(position, position) + trace;
    const double sideways = 0.5 * (trace - variance_along(p, axes.x)) / square;
    const double lengthwise = squared(sensor->sigmas[0] + sensor->sigmas[1] * sqrt(square));
    const double across = (square + lengthwise) * bearing;
    const double astray = 1.0 - squared(dot(axes.x, vector_at(reading))) - ASTRAY;
    const double extra = greater(greater(sideways, squared(trace / square)), astray)
                         * (lengthwise + across + squared(sensor->sigmas[3]));
    /* Noise in bearing draws a point inward, on average. */
    const vector point = times(vector_at(reading), reading[3] * (1.0 + bearing));
    const vector innovation = components(&axes, sub(point, position));

    found[0] = along(axes.x, position, innovation.x, extra + lengthwise);
    found[0].bias_slopes[3] = 1.0;
    found[1] = along(axes.y, position, innovation.y, extra + across);
    found[2] = along(axes.z, position, innovation.z, extra + across);
    return 3;
}

/* The innovation is where the measured line meets the plane across the predicted position. */
static int linearise_camera(const proxops_sensor *sensor, const double reading[4], vector position,
                            const proxops_filter_memory *p, measurement found[MOST_READINGS])
{
    const triad axes = sight_axes(position);
    const vector line = components(&axes, vector_at(reading));
    const double reach = norm(position) / greater(line.x, WIDEST);
    const double lengthwise = variance_along(p, axes.x);
    const double sideways = trace_from(p, POSITION) - lengthwise;
    const double square = dot(position, position) + sideways;
    const double variance = square * squared(sensor->sigmas[0])
                            + sideways * (sideways + lengthwise) / square;

    found[0] = along(axes.y, position, line.y * reach, variance);
    found[1] = along(axes.z, position, line.z * reach, variance);
    return 2;
}

/* Returns how many independent numbers were `found`. */
int proxops_linearise(const proxops_sensor *sensor, const double reading[4], motion predicted,
                      const proxops_filter_memory *p, measurement found[MOST_READINGS])
{
    switch (sensor->kind) {
    case PROXOPS_POSITION:
        return linearise_axes(sensor, reading, predicted.position, POSITION, found);
    case PROXOPS_VELOCITY:
        return linearise_axes(sensor, reading, predicted.velocity, VELOCITY, found);
    case PROXOPS_LIDAR:
        return linearise_lidar(sensor, reading, predicted.position, p, found);
    default:
        return linearise_camera(sensor, reading, predicted.position, p, found);
    }
}
