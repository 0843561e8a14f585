/* Any machine with a C library. Nothing is measured. */
#include <stdio.h>

#include "target.h"

proxops_status target_step(proxops_state *state, const proxops_input *in, proxops_output *out)
{
    return proxops_step(state, in, out);
}

void target_report(void)
{
    printf("state: %lu bytes\n", (unsigned long)sizeof(proxops_state));
}
