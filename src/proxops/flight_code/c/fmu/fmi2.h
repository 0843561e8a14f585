/* The types of FMI 2.0's C interface that this unit needs, on the standard's default platform. */
#ifndef UNIT_FMI2_H
#define UNIT_FMI2_H

#include <stddef.h>

typedef enum { FMI_OK, FMI_WARNING, FMI_DISCARD, FMI_ERROR } fmi_status;
enum { FMI_CO_SIMULATION = 1 };
typedef unsigned int fmi_reference;

/* The importer's structure goes on, with functions for memory that are not used. */
typedef struct {
    void (*log)(void *environment, const char *instance, fmi_status status, const char *category,
                const char *format, ...);
    void (*unused[3])(void);
    void *environment;
} fmi_callbacks;

/* An importer that links the sources statically chooses a prefix. */
#ifdef FMI2_FUNCTION_PREFIX
#define FMI_JOINED(prefix, name) prefix##name
#define FMI_PREFIXED(prefix, name) FMI_JOINED(prefix, name)
#define FMI(name) FMI_PREFIXED(FMI2_FUNCTION_PREFIX, fmi2##name)
#else
#define FMI(name) fmi2##name
#endif

#if defined(_WIN32) && !defined(FMI2_FUNCTION_PREFIX)
#define VISIBLE __declspec(dllexport)
#elif defined(__GNUC__)
#define VISIBLE __attribute__((visibility("default")))
#else
#define VISIBLE
#endif

#endif
