/* What the self-test needs of the machine. To measure the step on yours, write these two. */
#ifndef TARGET_H
#define TARGET_H

#include "proxops.h"

proxops_status target_step(proxops_state *state, const proxops_input *in, proxops_output *out);

/* Print whatever was measured. */
void target_report(void);

#endif
