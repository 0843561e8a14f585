/* Whether tables and inputs can be trusted. */
#include "checks.h"
#include "dynamics.h"

#define FARTHEST 1e10  /* metres, or metres a second */
#define STRONGEST 1e6  /* acceleration */
#define WEAKEST 1e-15
#define UNIT_SLACK 1e-3 /* by which the length of a line of sight may differ from one */

static uint64_t word_at(const unsigned char *bytes)
{
    union {
        unsigned char bytes[sizeof(uint64_t)];
        uint64_t word;
    } copy;

    for (size_t at = 0; at < sizeof(uint64_t); at++) {
        copy.bytes[at] = bytes[at];
    }
    return copy.word;
}

/* A row ends in its checksum. Each turn is one-to-one, so a change to any one word is caught. */
int proxops_is_intact(const void *row, size_t size)
{
    const unsigned char *bytes = (const unsigned char *)row;
    const size_t last = size - sizeof(uint64_t);
    uint64_t hash = UINT64_C(0xcbf29ce484222325);

    for (size_t at = 0; at < last; at += sizeof(uint64_t)) { /* at most the settings' words */
        hash = (hash ^ word_at(&bytes[at])) * UINT64_C(0x100000001b3);
        hash ^= hash >> 32;
    }
    return hash == word_at(&bytes[last]);
}

static int are_intact(const void *rows, proxops_word count, proxops_word most, size_t size)
{
    const unsigned char *bytes = (const unsigned char *)rows;
    int is_sound = count >= 0 && count <= most && (count == 0 || rows != NULL);

    for (size_t at = 0; is_sound && at < (size_t)count; at++) { /* at most PROXOPS_MOST_PIECES */
        is_sound = proxops_is_intact(&bytes[at * size], size);
    }
    return is_sound;
}

int proxops_are_sound(const proxops_tables *tables)
{
    const proxops_settings *s = tables->settings;

    return s != NULL && IS_INTACT(s) && s->format == PROXOPS_TABLES_FORMAT
           && are_intact(tables->pieces, s->piece_count, PROXOPS_MOST_PIECES, sizeof(proxops_piece))
           && are_intact(tables->rejoinings, s->rejoining_count, s->piece_count,
                         sizeof(proxops_rejoining))
           && are_intact(tables->rules, s->rule_count, PROXOPS_MOST_RULES, sizeof(proxops_rule))
           && are_intact(tables->attitudes, s->attitude_count, PROXOPS_MOST_PIECES,
                         sizeof(proxops_attitude));
}

static int is_plausible(motion state)
{
    return is_within(state.position, FARTHEST) && is_within(state.velocity, FARTHEST);
}

static int is_reading(const proxops_sensor *sensor, const double value[4])
{
    if (sensor->kind == PROXOPS_POSITION || sensor->kind == PROXOPS_VELOCITY) {
        return is_within(vector_at(value), FARTHEST);
    }
    /* Noise can make a range a little negative. */
    return fabs(norm(vector_at(value)) - 1.0) <= UNIT_SLACK
           && (sensor->kind == PROXOPS_CAMERA || fabs(value[3]) <= FARTHEST);
}

/* By its semi-latus rectum, which no burn makes twenty times less than the first perigee. */
static int is_orbit_or_absent(const proxops_model *model, motion evader)
{
    const vector momentum = cross(evader.position, evader.velocity);

    if (is_linear(model) || (is_zero(evader.position) && is_zero(evader.velocity))) {
        return 1;
    }
    return dot(momentum, momentum) / model->mu
           >= 0.05 * cbrt(model->mu / squared(model->fastest_turn));
}

int proxops_is_usable(const proxops_settings *settings, const proxops_input *in)
{
    int is_usable = is_plausible(motion_at(in->state)) && is_plausible(motion_at(in->evader))
                    && is_orbit_or_absent(&settings->model, motion_at(in->evader))
                    && (!in->applied_given || is_within(vector_at(in->applied), STRONGEST))
                    && (in->max_acceleration == 0.0 || in->max_acceleration >= WEAKEST)
                    && in->max_acceleration <= STRONGEST
                    && (!in->abort || settings->aborts.count > 0);

    for (int at = 0; at < PROXOPS_MOST_SENSORS; at++) {
        if (in->readings[at].given) {
            is_usable = is_usable && at < settings->filter.sensor_count
                        && is_reading(&settings->filter.sensors[at], in->readings[at].value);
        }
    }
    return is_usable;
}
