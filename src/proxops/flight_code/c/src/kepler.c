/* Kepler's equation, and the evader's unforced orbit. */
#include "dynamics.h"

#define MOST_ITERATIONS 50 /* Halley's method takes under ten from this start */

anomaly proxops_eccentric_anomaly(double mean_anomaly, double eccentricity)
{
    const double turns = TAU * floor(mean_anomaly / TAU + 0.5);
    const double mean = mean_anomaly - turns;
    double angle = mean + copysign(0.85 * eccentricity, mean); /* Danby's start */
    double sine = 0.0, cosine = 0.0, step = 1.0;

    for (int count = 0; count < MOST_ITERATIONS && fabs(step) > 2e-6; count++) {
        sine = sin(angle);
        cosine = cos(angle);
        const double error = angle - eccentricity * sine - mean;
        const double slope = 1.0 - eccentricity * cosine;
        step = -error * slope / (slope * slope - 0.5 * error * eccentricity * sine);
        angle += step;
    }
    /* Turning by so small a last step needs no further sine. */
    const double shrink = 1.0 - 0.5 * step * step;
    const anomaly found = {angle + turns, sine * shrink + cosine * step,
                           cosine * shrink - sine * step};
    return found;
}

motion proxops_unforced_evader(const proxops_model *model, double time)
{
    const double n = model->orbit.mean_motion, e = model->orbit.eccentricity;
    const anomaly at = proxops_eccentric_anomaly(model->orbit.mean_anomaly + n * time, e);
    const vector heading = sub(times(model->minor, at.cosine), times(model->major, at.sine));
    return moving(plus(times(model->major, at.cosine - e), model->minor, at.sine),
                  times(heading, n / (1.0 - e * at.cosine)));
}
