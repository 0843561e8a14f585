/* The flight code as an FMI 2.0 co-simulation unit.
 *
 * A step from t takes the inputs as those at t. Its outputs are the command to hold from t, and
 * they stand until the next control period begins. Time counts from the experiment's start.
 */
#include <stdlib.h>
#include <string.h>

#include "fmi2.h"
#include "unit.h"
#include "proxops.h"

enum { STATE = 0, ACCELERATION = 6, ON_TIME = 9, REALS = 12 }; /* value references */
enum { STATUS, MODE, INTEGERS };

#define EARLY 1e-6 /* of a period: a step that rounding puts just before its time */

typedef struct {
    proxops_state state;
    proxops_input in;
    proxops_output out;
    proxops_status status;
    double start, due;
} memory;

typedef struct {
    memory now;
    fmi_callbacks callbacks;
    char name[64];
} unit;

static const double start_state[6] = UNIT_START;

static fmi_status tell(const unit *self, fmi_status status, const char *text)
{
    if (self != NULL && self->callbacks.log != NULL) {
        self->callbacks.log(self->callbacks.environment, self->name, status,
                            status == FMI_ERROR ? "logStatusError" : "logStatusWarning",
                            "proxops: %s", text);
    }
    return status;
}

static fmi_status no_such_variable(const void *instance)
{
    return tell(instance, FMI_ERROR, "no such variable, or one that cannot be set");
}

VISIBLE fmi_status FMI(Reset)(void *instance)
{
    memory *now = &((unit *)instance)->now;

    memset(now, 0, sizeof *now);
    memcpy(now->in.state, start_state, sizeof start_state);
    now->status = proxops_init(&now->state, &proxops_mission);
    return now->status ? tell(instance, FMI_ERROR, proxops_status_name(now->status)) : FMI_OK;
}

VISIBLE void *FMI(Instantiate)(const char *name, int type, const char *guid, const char *resources,
                               const fmi_callbacks *callbacks, int visible, int logging)
{
    unit *self = calloc(1, sizeof *self);

    (void)resources, (void)visible, (void)logging;
    if (self != NULL) {
        strncpy(self->name, name != NULL ? name : "", sizeof self->name - 1);
        if (callbacks != NULL) {
            self->callbacks = *callbacks;
        }
        if (type != FMI_CO_SIMULATION || guid == NULL || strcmp(guid, UNIT_GUID) != 0) {
            (void)tell(self, FMI_ERROR, "the description is not that of this co-simulation unit");
        } else if (FMI(Reset)(self) == FMI_OK) {
            return self;
        }
    }
    free(self);
    return NULL;
}

VISIBLE void FMI(FreeInstance)(void *instance)
{
    free(instance);
}

VISIBLE fmi_status FMI(SetupExperiment)(void *instance, int has_tolerance, double tolerance,
                                        double start, int has_stop, double stop)
{
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
    ((unit *)instance)->now.start = start;
    return FMI_OK;
}

/* Steps shorter than the control period hold the command. Longer ones are missed steps. */
VISIBLE fmi_status FMI(DoStep)(void *instance, double time, double step, int is_final)
{
    memory *now = &((unit *)instance)->now;
    const double period = proxops_mission.settings->period;

    (void)step, (void)is_final;
    if (time - now->start < now->due - EARLY * period) {
        return FMI_OK;
    }
    now->in.time = time - now->start;
    now->status = proxops_step(&now->state, &now->in, &now->out);
    now->due = now->in.time + now->out.period;
    return now->status ? tell(instance, FMI_WARNING, proxops_status_name(now->status)) : FMI_OK;
}

VISIBLE fmi_status FMI(SetReal)(void *instance, const fmi_reference which[], size_t count,
                                const double values[])
{
    for (size_t at = 0; at < count; at++) {
        if (which[at] >= ACCELERATION) {
            return no_such_variable(instance);
        }
        ((unit *)instance)->now.in.state[which[at]] = values[at];
    }
    return FMI_OK;
}

VISIBLE fmi_status FMI(GetReal)(void *instance, const fmi_reference which[], size_t count,
                                double values[])
{
    const memory *now = &((const unit *)instance)->now;
    double reals[REALS];

    memcpy(&reals[STATE], now->in.state, sizeof now->in.state);
    memcpy(&reals[ACCELERATION], now->out.acceleration, sizeof now->out.acceleration);
    memcpy(&reals[ON_TIME], now->out.on_time, sizeof now->out.on_time);
    for (size_t at = 0; at < count; at++) {
        if (which[at] >= REALS) {
            return no_such_variable(instance);
        }
        values[at] = reals[which[at]];
    }
    return FMI_OK;
}

VISIBLE fmi_status FMI(GetInteger)(void *instance, const fmi_reference which[], size_t count,
                                   int values[])
{
    const memory *now = &((const unit *)instance)->now;

    for (size_t at = 0; at < count; at++) {
        if (which[at] >= INTEGERS) {
            return no_such_variable(instance);
        }
        values[at] = which[at] == STATUS ? (int)now->status : (int)now->out.mode;
    }
    return FMI_OK;
}

VISIBLE fmi_status FMI(SetBoolean)(void *instance, const fmi_reference which[], size_t count,
                                   const int values[])
{
    for (size_t at = 0; at < count; at++) {
        if (which[at] != 0) {
            return no_such_variable(instance);
        }
        ((unit *)instance)->now.in.abort = values[at];
    }
    return FMI_OK;
}

VISIBLE fmi_status FMI(GetBoolean)(void *instance, const fmi_reference which[], size_t count,
                                   int values[])
{
    for (size_t at = 0; at < count; at++) {
        if (which[at] != 0) {
            return no_such_variable(instance);
        }
        values[at] = ((const unit *)instance)->now.in.abort;
    }
    return FMI_OK;
}

VISIBLE fmi_status FMI(GetFMUstate)(void *instance, void **saved)
{
    if (*saved == NULL) {
        *saved = malloc(sizeof(memory));
    }
    if (*saved == NULL) {
        return tell(instance, FMI_ERROR, "there is not enough memory");
    }
    *(memory *)*saved = ((const unit *)instance)->now;
    return FMI_OK;
}

VISIBLE fmi_status FMI(SetFMUstate)(void *instance, void *saved)
{
    ((unit *)instance)->now = *(const memory *)saved;
    return FMI_OK;
}

VISIBLE fmi_status FMI(FreeFMUstate)(void *instance, void **saved)
{
    (void)instance;
    free(*saved);
    *saved = NULL;
    return FMI_OK;
}
