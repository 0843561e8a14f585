/* The calling order, in a toy world: linear relative motion, exact states, and a passive target. */
#include <math.h>
#include <stdio.h>

#include "proxops.h"
#include "start.h"

#define SUBSTEPS 100
#define LINES 10

static proxops_state state;

/* Gravity's gradient and the frame's turning, on an orbit of any eccentricity. */
static void accelerate(const double x[6], double time, const double thrust[3], double rate[6])
{
    const proxops_orbit *orbit = &proxops_mission.settings->model.orbit;
    const double n = orbit->mean_motion, e = orbit->eccentricity;
    const double mean = remainder(orbit->mean_anomaly + n * time, 2.0 * acos(-1.0));
    double anomaly = mean + copysign(0.85 * e, mean);

    for (int count = 0; count < 12; count++) {
        anomaly -= (anomaly - e * sin(anomaly) - mean) / (1.0 - e * cos(anomaly));
    }
    const double radius = 1.0 - e * cos(anomaly), gradient = n * n / pow(radius, 3.0);
    const double turn = n * sqrt(1.0 - e * e) / (radius * radius);
    const double spin_up = -2.0 * turn * n * e * sin(anomaly) / (radius * radius);

    rate[0] = x[3];
    rate[1] = x[4];
    rate[2] = x[5];
    rate[3] =
        thrust[0] + (2.0 * gradient + turn * turn) * x[0] + 2.0 * turn * x[4] + spin_up * x[1];
    rate[4] = thrust[1] + (turn * turn - gradient) * x[1] - 2.0 * turn * x[3] - spin_up * x[0];
    rate[5] = thrust[2] - gradient * x[2];
}

/* By the midpoint rule. */
static void move(double x[6], double time, double period, const double thrust[3])
{
    const double step = period / SUBSTEPS;
    double rate[6], halfway[6];

    for (int count = 0; count < SUBSTEPS; count++) {
        accelerate(x, time + count * step, thrust, rate);
        for (int at = 0; at < 6; at++) {
            halfway[at] = x[at] + 0.5 * step * rate[at];
        }
        accelerate(halfway, time + (count + 0.5) * step, thrust, rate);
        for (int at = 0; at < 6; at++) {
            x[at] += step * rate[at];
        }
    }
}

static void show(const proxops_input *in)
{
    const double *x = in->state;
    printf("%9.1f s  at [%11.3f, %11.3f, %11.3f] m  %9.4f m/s\n", in->time, x[0], x[1], x[2],
           hypot(hypot(x[3], x[4]), x[5]));
}

int main(void)
{
    const double duration = proxops_mission.settings->duration;
    proxops_input in = {.state = START};
    proxops_output out;
    proxops_status status = proxops_init(&state, &proxops_mission);
    int shown = 0;

    while (status == PROXOPS_OK && in.time < duration * (1.0 - 1e-9)) {
        if (in.time >= duration * shown / LINES) {
            show(&in);
            shown++;
        }
        status = proxops_step(&state, &in, &out);
        move(in.state, in.time, out.period, out.delivered); /* real valves take out.on_time */
        in.time += out.period;
    }
    show(&in);
    printf("status: %s\n", proxops_status_name(status));
    return status != PROXOPS_OK;
}
