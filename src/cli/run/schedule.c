#include "cli/run/schedule.h"

#include "cli/input/values.h"
#include "cli/run/endings.h"
#include "cli/run/ranges.h"
#include "support/digits.h"

#include <stdlib.h>

static int compare_times(const void *left, const void *right) {
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

hbvm_status schedule_read(schedule *self, options *set, const setup *run) {
    const option *times = option_find(set, OPT_AT), *section = option_find(set, OPT_SECTION);
    *self = (schedule){.every = 1, .most_crossings = INT64_MAX};
    TRY(option_count(set, OPT_EVERY, run->scope, &self->every));
    TRY(option_real(set, OPT_DT_OUT, run->scope, &self->interval));
    TRY(read_direction(set, &self->direction));
    if (section) {
        self->rule = ROWS_AT_CROSSINGS;
        return read_event(set, OPT_SECTION, run, &self->section);
    }
    if (times) {
        self->rule = ROWS_AT_TIMES;
        option list = *times;
        TRY(expand_ranges(set, run->scope, &list));
        TRY(vector_read(set, &list, run->scope, 0, &self->times));
        qsort(self->times.values, self->times.count, sizeof(double), compare_times);
    } else if (option_find(set, OPT_DT_OUT)) {
        self->rule = ROWS_AT_INTERVALS;
        REQUIRE(self->interval != 0, set->error, "dt-out", "must not be zero");
    }
    return HBVM_OK;
}

double schedule_farthest_time(const schedule *self, double t0) {
    if (self->rule != ROWS_AT_TIMES)
        return NAN;
    const double first = self->times.values[0], last = self->times.values[self->times.count - 1];
    return fabs(first - t0) > fabs(last - t0) ? first : last;
}

/* NaN past the last. */
static double requested_time(const schedule *self, int64_t index) {
    if (self->rule == ROWS_AT_INTERVALS)
        return tick_time(&self->grid, index);
    const size_t count = self->times.count, place = (size_t)index;
    return place < count ? self->times.values[self->sense > 0 ? place : count - 1 - place] : NAN;
}

static bool has_reached(const schedule *self, double t, double time) {
    return self->sense * (time - t) <= time_rounding(self->grid.origin, t);
}

static hbvm_status check_times(const schedule *self, const hbvm_statistics *counts,
                               hbvm_error *error) {
    const double span = counts->t_end - counts->t0;
    if (self->rule == ROWS_AT_INTERVALS) {
        const double length = fabs(self->interval);
        const double rows = counts->endless ? 0 : fabs(span) / length;
        REQUIRE(self->interval > 0 || span <= 0, error, "dt-out",
                "is negative, but the run goes forward");
        REQUIRE(rows <= (double)HBVM_MAX_STEPS, error, "dt-out",
                "gives %.*g rows, and the limit is %g", digits_apart(rows, (double)HBVM_MAX_STEPS),
                rows, (double)HBVM_MAX_STEPS);
        const double latest = counts->endless ? counts->t : counts->t_end;
        REQUIRE(length > 8 * time_rounding(counts->t0, latest), error, "dt-out",
                "is too short to tell the times apart");
    }
    for (size_t i = 0; i < self->times.count; i++) {
        const double time = self->times.values[i];
        REQUIRE(self->sense * (time - counts->t0) >= 0 || span == 0, error, "at",
                "%.15g is outside the run, which goes %s from %.15g; see --t0 and --t-end", time,
                span > 0 ? "forward" : "backward", counts->t0);
        REQUIRE(self->sense * (time - counts->t0) >= 0 && has_reached(self, counts->t_end, time),
                error, "at",
                "%.15g is outside the run, which goes from %.15g to %.15g; set --t-end", time,
                counts->t0, counts->t_end);
    }
    return HBVM_OK;
}

hbvm_status schedule_start(schedule *self, const hbvm_statistics *counts, double done_until,
                           hbvm_event_handler *emit, void *context, hbvm_error *error) {
    self->sense = counts->t_end < counts->t0 ? -1 : 1;
    self->grid =
        ticks_from(counts->t0, self->sense * (self->interval != 0 ? fabs(self->interval) : 1));
    self->done_until = done_until;
    self->emit = emit;
    self->context = context;
    TRY(check_times(self, counts, error));
    if (isnan(done_until))
        return HBVM_OK;
    if (self->rule == ROWS_AT_INTERVALS)
        self->next = (int64_t)larger(0, (done_until - counts->t0) / self->grid.spacing - 2);
    while (has_reached(self, done_until, requested_time(self, self->next)))
        self->next++;
    return HBVM_OK;
}

static hbvm_status emit_if_new(void *data, const hbvm_point *point) {
    schedule *self = data;
    const bool old = self->sense * (point->t - self->done_until) <= 0;
    return old ? HBVM_OK : self->emit(self->context, point);
}

static hbvm_status emit_crossing(void *data, const hbvm_point *point) {
    schedule *self = data;
    self->section_is_defined = true;
    if (self->crossings == self->most_crossings)
        return HBVM_OK;
    self->crossings++;
    return emit_if_new(self, point);
}

hbvm_status schedule_emit(schedule *self, hbvm_integrator *integrator, hbvm_error *error) {
    const hbvm_statistics *counts = hbvm_integrator_statistics(integrator);
    if (self->rule == ROWS_AT_CROSSINGS) {
        if (!self->section_is_defined) {
            const hbvm_point *end = hbvm_integrator_point(integrator);
            self->section_is_defined =
                isfinite(hbvm_expression_at(self->section, end, &self->why_undefined));
        }
        if (self->crossings == self->most_crossings)
            return HBVM_OK;
        return hbvm_integrator_find_section(integrator, self->section, self->direction,
                                            emit_crossing, self, error);
    }
    if (self->rule == ROWS_BY_STEP) {
        const bool due = counts->steps == 0 ||
                         (self->every > 0 && counts->steps % self->every == 0) ||
                         hbvm_integrator_finished(integrator);
        return due ? emit_if_new(self, hbvm_integrator_point(integrator)) : HBVM_OK;
    }
    for (; has_reached(self, counts->t, requested_time(self, self->next)); self->next++) {
        double time = requested_time(self, self->next);
        if (self->rule == ROWS_AT_INTERVALS && has_reached(self, time, counts->t_end))
            time = counts->t_end;
        const hbvm_point *point;
        TRY(hbvm_integrator_point_at(integrator, time, &point, error));
        TRY(self->emit(self->context, point));
    }
    return HBVM_OK;
}

void schedule_destroy(schedule *self) {
    hbvm_expression_destroy(self->section);
}
