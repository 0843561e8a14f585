/* What the filter needs while it knows the range far less well than the bearings.
 *
 * Its covariance is then a needle along the line of sight, and one that points a milliradian wrong
 * makes bearings seem to give the range. So updates are made in inverse range, and in true gravity
 * the needle follows a probe: a second state that is flown a little way along it.
 */
#include "navigation.h"

#define LONGEST_STEP 0.5 /* of the inverse range, in one update */

void proxops_find_needle(const proxops_filter_memory *p, int states, vector position, needle *found)
{
    const vector line = times(position, 1.0 / (norm(position) + TINY));
    const double sideways = trace_from(p, POSITION) - variance_along(p, line);

    found->per_range = times(position, 1.0 / (dot(position, position) + sideways + TINY));
    found->share = sqrt(greater(variance_along(p, found->per_range), TINY));
    for (int state = 0; state < PROXOPS_MOST_STATES; state++) {
        const double part = dot(vector_at(p->covariance[state]), found->per_range);
        found->error[state] = state < states ? part / found->share : 0.0;
    }
}

/* Add `by` to the needle's position and velocity, and leave the rest of the covariance. */
static void swing(proxops_filter_memory *p, int states, needle *it, motion by)
{
    double shift[PROXOPS_MOST_STATES] = {0.0};

    put_motion(shift, by);
    put_motion(it->error, motion_plus(motion_at(it->error), by, 0.5));
    for (int row = 0; row < states; row++) { /* at most PROXOPS_MOST_STATES */
        for (int column = 0; column < EVADER_THRUST && column <= row; column++) {
            p->covariance[row][column] += it->error[row] * shift[column]
                                          + it->error[column] * shift[row];
        }
    }
    proxops_mirror(p, states);
}

static vector gradient_times(vector place, double impulse, vector offset)
{
    const double inverse_square = 1.0 / dot(place, place);
    const double central = impulse * inverse_square * sqrt(inverse_square);
    return plus(times(offset, -central), place,
                central * inverse_square * 3.0 * dot(place, offset));
}

/* An error, once it has felt the tide where the pursuer is, and not that of the linear model. */
static motion pulled(const proxops_estimate *estimate, double impulse, motion error)
{
    const vector evader = vec(norm(estimate->evader.position), 0.0, 0.0);
    const vector pursuer = add(evader, estimate->relative.position);
    const vector kick = sub(gradient_times(pursuer, impulse, error.position),
                            gradient_times(evader, impulse, error.position));
    return moving(error.position, add(error.velocity, kick));
}

static void pull_covariance(proxops_navigator *navigator, int states, double impulse)
{
    proxops_filter_memory *p = &navigator->filter;

    for (int row = 0; row < states; row++) { /* at most PROXOPS_MOST_STATES */
        double *errors = p->covariance[row];
        put_motion(errors, pulled(&navigator->estimate, impulse, motion_at(errors)));
    }
    for (int column = 0; column < EVADER_THRUST; column++) {
        double errors[EVADER_THRUST];
        for (int row = 0; row < EVADER_THRUST; row++) {
            errors[row] = p->covariance[row][column];
        }
        put_motion(errors, pulled(&navigator->estimate, impulse, motion_at(errors)));
        for (int row = 0; row < EVADER_THRUST; row++) {
            p->covariance[row][column] = errors[row];
        }
    }
    proxops_mirror(p, states);
}

/* After the time update. The needle from `before` has really become the one that was `flown`. */
void proxops_follow_probe(const proxops_settings *settings, proxops_navigator *navigator,
                          needle *before, motion flown, const linear_step *step, double period)
{
    const proxops_estimate *estimate = &navigator->estimate;
    const int states = (int)settings->filter.states;
    const double impulse = settings->model.mu * period;
    const motion linear = pulled(estimate, impulse, after(step, motion_at(before->error), zero()));

    put_motion(before->error,
               pulled(estimate, impulse, proxops_carried(&navigator->filter, step, before->error)));
    pull_covariance(navigator, states, impulse);
    swing(&navigator->filter, states, before, motion_plus(flown, linear, -1.0));
}

/* Stretch the change that is about to be made to `position`, and the covariance with it. */
void proxops_to_inverse_range(proxops_filter_memory *p, int states, vector position)
{
    needle found;

    proxops_find_needle(p, states, position, &found);
    /* Once its sigma is over the range itself, each stretch would only call for a greater one. */
    const double trust = clamped(2.0 - found.share, 0.0, 1.0);
    const double share = trust * dot(vector_at(p->change), found.per_range);
    const double factor = 1.0 / (1.0 - clamped(share, -LONGEST_STEP, LONGEST_STEP));
    const motion change = motion_times(motion_at(p->change), factor);

    put_motion(p->change, change);
    swing(p, states, &found, motion_times(change, trust * found.share));
    for (int row = 0; row < EVADER_THRUST; row++) {
        for (int column = 0; column < states; column++) { /* at most PROXOPS_MOST_STATES */
            p->covariance[row][column] *= factor;
            p->covariance[column][row] *= factor;
        }
    }
}
