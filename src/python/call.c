/* A call's life, and what it hands back. */
#include "python/call.h"

#include "run/advice.h"

static void keep_message(void *context, const char *kind, const char *text) {
    call *self = context;
    buffer_add_field(&self->messages, kind);
    buffer_add_field(&self->messages, text);
}

call *hbvm_call_create(bool is_ensemble) {
    pool memory = {0};
    call *self = POOL_NEW(&memory, call, 1);
    if (!self)
        return NULL;
    self->memory = memory;
    self->is_ensemble = is_ensemble;
    self->to_python = (messenger){keep_message, self};
    self->set =
        (options){.memory = &self->memory, .error = &self->error, .messages = &self->to_python};
    self->typed = self->set;
    return self;
}

void hbvm_call_destroy(call *self) {
    if (self->open) {
        self->stop = 1;
        hbvm_call_go_on(self);
    }
    ensemble_destroy(self->members);
    buffer_free(&self->messages);
    buffer_free(&self->columns);
    buffer_free(&self->summary);
    buffer_free(&self->rows);
    pool_free(&self->memory);
}

const char *hbvm_call_summary_key(size_t place, bool *is_number) {
    *is_number = summary_is_number(place);
    return place < SUMMARY_KEYS ? summary_keys[place] : NULL;
}

hbvm_status call_reply(call *self, hbvm_status status) {
    reply *answer = &self->answer;
    if (self->messages.failed || self->columns.failed || self->summary.failed || self->rows.failed)
        status = NO_MEMORY(&self->error);
    explain_failure(status, &self->set);
    answer->status = status;
    answer->goes_on = self->open != NULL;
    answer->error = self->error.message;
    answer->messages = self->messages.size > 0 ? self->messages.bytes : NULL;
    self->messages.size = 0;
    answer->columns = self->columns.bytes;
    answer->variables = option_text(&self->set, OPT_VARS);
    answer->summary = self->summary.bytes;
    answer->rows = (const void *)self->rows.bytes;
    return status;
}
