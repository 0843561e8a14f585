/* Replays an export's recording with seeded damage, and checks that every answer is safe. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vectors.h"

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

static uint64_t seed;
static long statuses[PROXOPS_DIVERGED + 1];

static uint64_t next(uint64_t below)
{
    seed = seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (seed >> 33) % below;
}

static double spoilt(double value)
{
    const double odd[] = {0.0, NAN, HUGE_VAL, DBL_MAX, DBL_MIN, 5e-324, 1e-160, 1e10, 1e6, 1.0};
    const double sign = next(2) ? 1.0 : -1.0;
    const double power = pow(10.0, (double)next(25) - 15.0);
    const double kinds[] = {odd[next(COUNT(odd))], power, value * power, value};
    return sign * kinds[next(COUNT(kinds))];
}

static void spoil(double *values, int count)
{
    const int is_whole = next(2) == 0, one = (int)next((uint64_t)count);
    const double alike = next(4) ? 1.0 : 0.0;

    for (int at = 0; at < count; at++) {
        values[at] = is_whole || at == one ? alike * spoilt(values[at]) : values[at];
    }
}

static void damage(proxops_input *in)
{
    proxops_reading *reading = &in->readings[next(2) ? 0 : next(PROXOPS_MOST_SENSORS)];
    const uint64_t part = next(40);

    if (part < 10) {
        spoil(in->state, 6);
    } else if (part < 20) {
        reading->given = next(4) > 0;
        spoil(&reading->value[part < 15 ? 0 : 3], part < 15 ? 4 : 1);
    } else if (part < 26) {
        spoil(in->evader, 6);
    } else if (part < 32) {
        in->applied_given = (int)next(2);
        spoil(in->applied, 3);
    } else if (part < 37) {
        spoil(&in->max_acceleration, 1);
    } else if (part < 39) {
        spoil(&in->time, 1);
    } else {
        in->abort = next(10) == 0;
    }
}

static int is_safe(const proxops_input *in, proxops_status status, const proxops_output *out)
{
    const proxops_settings *settings = proxops_mission.settings;
    const double bound = fmax(settings->bound, in->max_acceleration) * (1.0 + 1e-12);
    const double *a = out->acceleration, *on = out->on_time;
    const double size = settings->thrusters.by_axes ? fmax(fmax(fabs(a[0]), fabs(a[1])), fabs(a[2]))
                                                    : hypot(hypot(a[0], a[1]), a[2]);
    const double longest = fmax(fmax(fabs(on[0]), fabs(on[1])), fabs(on[2]));
    const int may_thrust = status == PROXOPS_OK || out->mode == PROXOPS_ABORTING;
    double row[SIGNAL_OUTPUTS];

    output_to(row, status, out);
    for (int at = 0; at < SIGNAL_OUTPUTS; at++) {
        if (!isfinite(row[at])) {
            return 0;
        }
    }
    return may_thrust ? size <= bound && longest <= 1.5 * settings->period
                      : size == 0.0 && longest == 0.0;
}

/* On the heap, so that the sanitizer sees any read beyond a table. */
static void *copied(const void *rows, proxops_word count, size_t size)
{
    return count ? memcpy(malloc((size_t)count * size), rows, (size_t)count * size) : NULL;
}

static int fly(void)
{
    const proxops_tables *m = &proxops_mission;
    const proxops_word counts[] = {1, m->settings->piece_count, m->settings->rejoining_count,
                                   m->settings->rule_count, m->settings->attitude_count};
    const size_t sizes[] = {sizeof *m->settings, sizeof *m->pieces, sizeof *m->rejoinings,
                            sizeof *m->rules, sizeof *m->attitudes};
    const void *originals[] = {m->settings, m->pieces, m->rejoinings, m->rules, m->attitudes};
    void *parts[5];
    proxops_state *state = malloc(sizeof *state);
    const uint64_t rarity = UINT64_C(1) << next(10), flips = next(4) ? 0 : 1 + next(300);
    const long first = next(2) ? 0 : (long)next((uint64_t)vector_steps);
    proxops_input start;
    int passed = 1;

    for (int at = 0; at < 5; at++) {
        parts[at] = copied(originals[at], counts[at], sizes[at]);
    }
    const proxops_tables tables = {parts[0], parts[1], parts[2], parts[3], parts[4]};
    passed = proxops_init(state, &tables) == PROXOPS_OK;
    const uint64_t table = next(5);
    for (uint64_t flip = 0; flip < flips && counts[table]; flip++) {
        unsigned char *bytes = parts[table];
        bytes[next((uint64_t)counts[table] * sizes[table])] ^= (unsigned char)(1u << next(8));
    }
    (void)recorded(0, &start);
    for (long step = first, taken = 0; passed && step < vector_steps && taken < 400; taken++) {
        proxops_input in;
        proxops_output out;

        (void)recorded(step, &in);
        if (proxops_mission.settings->filter.sensor_count && next(20) * (uint64_t)taken == 0) {
            memcpy(in.state, start.state, sizeof in.state); /* so that a filter can begin again */
        }
        for (int count = next(rarity) ? 0 : 1 + (int)next(3); count > 0; count--) {
            damage(&in);
        }
        const proxops_status status = proxops_step(state, &in, &out);
        statuses[status]++;
        if (!(passed = is_safe(&in, status, &out))) {
            printf("unsafe at %g s: status %d, bound %g, command %g %g %g, on for %g %g %g\n",
                   in.time, (int)status, in.max_acceleration, out.acceleration[0],
                   out.acceleration[1], out.acceleration[2], out.on_time[0], out.on_time[1],
                   out.on_time[2]);
        }
        step += next(100) ? 1 : (long)next(200);
    }
    for (int at = 0; at < 5; at++) {
        free(parts[at]);
    }
    free(state);
    return passed;
}

int main(int count, char **arguments)
{
    for (long flight = 0; count > 1 && flight < atol(arguments[1]); flight++) {
        seed = (uint64_t)flight;
        if (!fly()) {
            printf("in flight %ld\n", flight);
            return 1;
        }
    }
    for (size_t at = 0; at < COUNT(statuses); at++) {
        printf("%s: %ld\n", proxops_status_name((proxops_status)at), statuses[at]);
    }
    return 0;
}
