/* What the simulation calls, to fly a block of runs. It is never exported. */
#include <string.h>

#include "signals.h"

#ifdef _WIN32
#define VISIBLE __declspec(dllexport)
#else
#define VISIBLE
#endif

#define LANES 120

/* Each run's proxops_state follows it. */
typedef struct {
    int64_t runs, unused[7];
    double inputs[LANES][SIGNAL_INPUTS];
    double outputs[LANES][SIGNAL_OUTPUTS];
} exchange;

VISIBLE int host_state_size(void)
{
    return (int)sizeof(proxops_state);
}

/* The two sizes are the caller's idea of them. */
VISIBLE int host_begin(proxops_state *state, void *settings, int settings_size, int exchange_size)
{
    const proxops_status status = proxops_init(state, &proxops_mission);

    if (status != PROXOPS_OK) {
        return (int)status;
    }
    if ((size_t)settings_size != sizeof(proxops_settings)
        || (size_t)exchange_size != sizeof(exchange)) {
        return PROXOPS_BAD_TABLES;
    }
    memcpy(settings, proxops_mission.settings, sizeof(proxops_settings));
    return PROXOPS_OK;
}

VISIBLE void host_step(void *memory)
{
    exchange *signals = (exchange *)memory;
    proxops_state *states = (proxops_state *)(void *)&signals[1];

    for (int64_t run = 0; run < signals->runs; run++) {
        proxops_input in;
        proxops_output out;

        input_from(signals->inputs[run], &in);
        const proxops_status status = proxops_step(&states[run], &in, &out);
        output_to(signals->outputs[run], status, &out);
    }
}
