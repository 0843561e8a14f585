/* Replays a flight that the Python recorded, and tries each fault. Exits with 0 if all pass. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "target.h"
#include "vectors.h"

#define TOLERANCE 1e-9 /* of the bound for a command, and of the period for an on-time */
/* While bearings alone give the range, the filter magnifies the last bit of a reading this much. */
#define TOLERANCE_WITHOUT_RANGE 1e-7

static proxops_state state, twin;
static proxops_settings damaged;

static int check(const char *what, int passed)
{
    printf("%s  %s\n", passed ? "ok    " : "FAILED", what);
    return passed;
}

/* A NaN counts as the largest of all. */
static double widest(double so_far, const double ours[3], const double theirs[3], double scale)
{
    for (int axis = 0; axis < 3; axis++) {
        const double gap = fabs(ours[axis] - theirs[axis]) / (scale > 0.0 ? scale : 1.0);
        so_far = isnan(gap) ? HUGE_VAL : fmax(so_far, gap);
    }
    return so_far;
}

static int is_coasting(const proxops_output *out)
{
    const double none[3] = {0.0};
    return widest(widest(0.0, out->acceleration, none, 1.0), out->on_time, none, 1.0) == 0.0;
}

/* The twin is a step behind, so that anything shared between the two would show. */
static int follows_the_recording(void)
{
    const double period = proxops_mission.settings->period;
    const double tolerance =
        proxops_mission.settings->filter.may_lack_range ? TOLERANCE_WITHOUT_RANGE : TOLERANCE;
    proxops_input in, last_in = {0};
    proxops_output out, last_out = {0};
    double worst = 0.0;
    int is_alike = proxops_init(&twin, &proxops_mission) == PROXOPS_OK;

    (void)proxops_init(&state, &proxops_mission);
    for (long step = 0; step < vector_steps; step++) {
        const double *wanted = recorded(step, &in);
        const proxops_status status = target_step(&state, &in, &out);

        worst = widest(worst, out.acceleration, wanted, vector_scale);
        worst = widest(worst, out.on_time, &wanted[3], period);
        if (status != PROXOPS_OK || worst > tolerance) {
            printf("FAILED  at %g s the status is \"%s\", and the difference is %.1e\n", in.time,
                   proxops_status_name(status), worst);
            return 0;
        }
        if (step > 0) {
            proxops_output again;
            (void)proxops_step(&twin, &last_in, &again);
            is_alike =
                is_alike && widest(0.0, again.acceleration, last_out.acceleration, 1.0) == 0.0;
        }
        last_in = in;
        last_out = out;
    }
    printf("ok      %ld steps follow the recording, to %.1e\n", vector_steps, worst);
    return check("two instances do not disturb each other", is_alike);
}

/* Begin afresh and take the first step. `in` is left as that step's input. */
static void begin(proxops_input *in)
{
    proxops_output out;

    (void)proxops_init(&state, &proxops_mission);
    (void)recorded(0, in);
    (void)proxops_step(&state, in, &out);
}

/* An abort that was already due would go on. */
static int answers(const proxops_input *in, proxops_status wanted)
{
    proxops_output out;
    const proxops_status status = proxops_step(&state, in, &out);
    return status == wanted && (is_coasting(&out) || out.mode == PROXOPS_ABORTING);
}

static int reports_bad_inputs(void)
{
    const double period = proxops_mission.settings->period;
    const double first = fmax(period, proxops_mission.settings->duration < 1.5 * period
                                          ? proxops_mission.settings->duration
                                          : 0.0);
    proxops_input in;
    int passed;

    begin(&in);
    passed = check("a time out of order", answers(&in, PROXOPS_BAD_TIME));
    in.time = first;
    in.state[1] = (double)NAN;
    passed &= check("a state that is not a number", answers(&in, PROXOPS_BAD_INPUT));
    begin(&in);
    in.time = first + period;
    return passed & check("a missed step", answers(&in, PROXOPS_MISSED_STEP));
}

static int reports_damaged_tables(void)
{
    proxops_tables tables = proxops_mission;
    proxops_input in;
    int passed;

    (void)recorded(0, &in);
    memcpy(&damaged, tables.settings, sizeof damaged);
    tables.settings = &damaged;
    passed = proxops_init(&state, &tables) == PROXOPS_OK;
    damaged.period = nextafter(damaged.period, 0.0);
    passed &=
        answers(&in, PROXOPS_BAD_TABLES) & (proxops_init(&state, &tables) == PROXOPS_BAD_TABLES);
    return check("a damaged table", passed & answers(&in, PROXOPS_NOT_READY));
}

/* The first command and what is left of the burn add up to the table's. */
static int aborts_on_command(void)
{
    const proxops_vector burn = proxops_mission.settings->aborts.rows[0].burn;
    const double wanted[3] = {burn.x, burn.y, burn.z};
    proxops_input in;
    proxops_output out;
    double total[3];

    (void)proxops_init(&state, &proxops_mission);
    (void)recorded(0, &in);
    in.abort = 1;
    (void)proxops_step(&state, &in, &out);
    for (int axis = 0; axis < 3; axis++) {
        total[axis] = out.acceleration[axis] * out.period + out.abort_left[axis];
    }
    return check("a commanded abort",
                 out.mode == PROXOPS_ABORTING && widest(0.0, total, wanted, 1.0) <= TOLERANCE);
}

int main(void)
{
    int passed =
        check("the tables are sound", proxops_init(&state, &proxops_mission) == PROXOPS_OK);

    if (passed) {
        passed = follows_the_recording() & reports_bad_inputs() & reports_damaged_tables();
        if (proxops_mission.settings->aborts.count > 0) {
            passed &= aborts_on_command();
        }
        target_report();
    }
    puts(passed ? "The self-test passed." : "The self-test FAILED.");
    return !passed;
}
