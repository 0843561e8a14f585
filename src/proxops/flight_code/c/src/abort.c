/* The abort: one burn at full thrust in a fixed direction, open loop, from a table by time. */
#include "aborts.h"

vector proxops_burn_at(const proxops_aborts *table, double time)
{
    int row = 0;

    /* at most PROXOPS_MOST_ABORTS */
    while (row + 1 < table->count && table->rows[row + 1].from <= time + 1e-9) {
        row++;
    }
    return table->rows[row].burn;
}

/* Take the place of the law's command. */
void proxops_abort(const proxops_settings *settings, proxops_aborter *aborter,
                   proxops_actuation *actuation, const situation *now)
{
    if (!aborter->has_begun) {
        aborter->has_begun = 1;
        aborter->left = proxops_burn_at(&settings->aborts, now->nav.time);
        actuation->remainder = zero();
    }
    const double most = now->bound * now->period, needed = load_of(settings, aborter->left);
    const vector given = needed > most ? times(aborter->left, most / needed) : aborter->left;

    actuation->command = times(given, 1.0 / now->period);
    aborter->left = sub(aborter->left, given);
}
