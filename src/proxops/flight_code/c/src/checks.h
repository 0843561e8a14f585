/* Whether tables and inputs can be trusted. */
#ifndef PROXOPS_CHECKS_H
#define PROXOPS_CHECKS_H

#include <stddef.h>

#include "proxops.h"

/* For a pointer to a row of any table. */
#define IS_INTACT(row) proxops_is_intact((row), sizeof *(row))

int proxops_is_intact(const void *row, size_t size);
int proxops_are_sound(const proxops_tables *tables);
int proxops_is_usable(const proxops_settings *settings, const proxops_input *in);

#endif
