/* The attitude of an evader that turns, from a cubic spline of its quaternion. */
#include "aborts.h"

static int32_t row_for(const proxops_settings *settings, double time)
{
    const double place = (time - settings->monitor.turning_from) / settings->monitor.attitude_step;
    return (int32_t)clamped(place, 0.0, (double)(settings->attitude_count - 1));
}

/* For tables that have attitudes. */
const proxops_attitude *proxops_attitude_row(const proxops_tables *tables, double time)
{
    return &tables->attitudes[row_for(tables->settings, time)];
}

static attitude from_quaternion(const double q[4], const double change[4])
{
    const double x = q[0], y = q[1], z = q[2], w = q[3];
    const double two = 2.0 / (x * x + y * y + z * z + w * w);
    const vector turning = sub(times(vector_at(change), w), times(vector_at(q), change[3]));
    const attitude made = {
        {{1.0 - two * (y * y + z * z), two * (x * y + z * w), two * (x * z - y * w)},
         {two * (x * y - z * w), 1.0 - two * (x * x + z * z), two * (y * z + x * w)},
         {two * (x * z + y * w), two * (y * z - x * w), 1.0 - two * (x * x + y * y)}},
        times(add(turning, cross(vector_at(q), vector_at(change))), two)};
    return made;
}

attitude proxops_attitude_at(const proxops_tables *tables, double time)
{
    const proxops_monitor *monitor = &tables->settings->monitor;
    double q[4] = {0.0, 0.0, 0.0, 1.0}, change[4] = {0.0};

    if (tables->settings->attitude_count > 0) {
        const int32_t row = row_for(tables->settings, time);
        const double (*terms)[4] = tables->attitudes[row].terms;
        const double t = time - monitor->turning_from - (double)row * monitor->attitude_step;
        for (int part = 0; part < 4; part++) {
            const double a = terms[0][part], b = terms[1][part], c = terms[2][part];
            q[part] = ((a * t + b) * t + c) * t + terms[3][part];
            change[part] = (3.0 * a * t + 2.0 * b) * t + c;
        }
    }
    return from_quaternion(q, change);
}
