#include "cli/run/remarks.h"

#include "support/basics.h"

#include <stdio.h>

#define WORTHWHILE_GAIN 4 /* the estimate is within a factor of two */
/* Steps times coordinates times the gain: about a hundredth of a second. Less is not worth a word.
 */
#define NOTICEABLE_WORK 1e5
/* The default's drift is up to 4e-17 a step, and passes random rounding after about this many. */
#define DRIFT_PER_STEP 4e-17
#define LONG_RUN 2e5

remark find_warning(hbvm_integrator *integrator, warning_kind kind) {
    const hbvm_findings *found = hbvm_integrator_findings(integrator);
    remark result = {""};
    if (kind == WARN_UNRESOLVED && found->unresolved_amplitude > 0)
        snprintf(
            result.text, sizeof result.text,
            "the step is too long to resolve even the main motion, so the positions may be off "
            "by %.1g; try a smaller --h, a larger --s, or --tol",
            found->unresolved_amplitude);
    else if (kind == WARN_CANCELLATION && found->force_rounding > 0)
        snprintf(
            result.text, sizeof result.text,
            "large terms cancel in the potential's derivative, and rounding makes up about %.0e "
            "of the force; the result is no more accurate than that",
            found->force_rounding);
    else if (kind == WARN_HESSIAN && hbvm_integrator_statistics(integrator)->hessian_replaced)
        snprintf(result.text, sizeof result.text,
                 "the plugin's hessian does not match its gradient well enough to converge with, "
                 "so differences of the gradient "
                 "have taken its place");
    return result;
}

remark find_hint(hbvm_integrator *integrator, const options *set, size_t dim) {
    const hbvm_statistics *counts = hbvm_integrator_statistics(integrator);
    remark result = {""};
    if (option_find(set, OPT_SOLVER) || option_find(set, OPT_NU) || option_find(set, OPT_STOP) ||
        same_text(counts->solver, "auto") || counts->steps == 0)
        return result;
    const double steps =
        (double)counts->steps * (counts->t_end - counts->t0) / (counts->t - counts->t0);
    const double gain = hbvm_integrator_findings(integrator)->auto_gain;
    const double drift = DRIFT_PER_STEP * steps;
    const bool faster = gain >= WORTHWHILE_GAIN && steps * (double)dim * gain >= NOTICEABLE_WORK;
    if (steps >= LONG_RUN && counts->max_energy_error < 100 * drift)
        snprintf(
            result.text, sizeof result.text,
            "over %.2g steps the default solver can let the energy drift by up to %.0e; --solver "
            "auto drifts far less%s",
            steps, drift, faster ? ", and should be several times faster" : "");
    else if (faster)
        snprintf(result.text, sizeof result.text,
                 "--solver auto should give the same result several times faster");
    return result;
}
