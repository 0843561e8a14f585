/* The functions that FMI 2.0 requires, and for which this unit has nothing to do. */
#include "fmi2.h"

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

#define ANSWERS(answer, name, ...) \
    VISIBLE fmi_status FMI(name)(__VA_ARGS__) { return answer; }
#define IF_NONE (count == 0 ? FMI_OK : FMI_ERROR)
#define VARIABLES void *instance, const fmi_reference which[], size_t count

VISIBLE const char *FMI(GetTypesPlatform)(void)
{
    return "default";
}

VISIBLE const char *FMI(GetVersion)(void)
{
    return "2.0";
}

ANSWERS(FMI_OK, SetDebugLogging, void *instance, int on, size_t count, const char *const kinds[])
ANSWERS(FMI_OK, EnterInitializationMode, void *instance)
ANSWERS(FMI_OK, ExitInitializationMode, void *instance)
ANSWERS(FMI_OK, Terminate, void *instance)

ANSWERS(IF_NONE, SetInteger, VARIABLES, const int values[])
ANSWERS(IF_NONE, GetString, VARIABLES, const char *values[])
ANSWERS(IF_NONE, SetString, VARIABLES, const char *const values[])

ANSWERS(FMI_ERROR, SerializedFMUstateSize, void *instance, void *saved, size_t *size)
ANSWERS(FMI_ERROR, SerializeFMUstate, void *instance, void *saved, char bytes[], size_t size)
ANSWERS(FMI_ERROR, DeSerializeFMUstate, void *instance, const char bytes[], size_t size,
        void **saved)
ANSWERS(FMI_ERROR, GetDirectionalDerivative, VARIABLES, const fmi_reference known[], size_t knowns,
        const double seed[], double values[])
ANSWERS(FMI_ERROR, SetRealInputDerivatives, VARIABLES, const int orders[], const double values[])
ANSWERS(FMI_ERROR, GetRealOutputDerivatives, VARIABLES, const int orders[], double values[])
ANSWERS(FMI_ERROR, CancelStep, void *instance)

ANSWERS(FMI_DISCARD, GetStatus, void *instance, int kind, fmi_status *value)
ANSWERS(FMI_DISCARD, GetRealStatus, void *instance, int kind, double *value)
ANSWERS(FMI_DISCARD, GetIntegerStatus, void *instance, int kind, int *value)
ANSWERS(FMI_DISCARD, GetBooleanStatus, void *instance, int kind, int *value)
ANSWERS(FMI_DISCARD, GetStringStatus, void *instance, int kind, const char **value)
