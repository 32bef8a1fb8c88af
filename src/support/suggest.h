/* Finds the known name nearest to a misspelt one. */
#ifndef HBVM_SUPPORT_SUGGEST_H
#define HBVM_SUPPORT_SUGGEST_H

#include "hbvm.h"

/* Set the word, offer each known name, and append the result to a message. */
typedef struct suggestion {
    const char *word;
    const char *best; /* NULL while nothing is near enough */
    size_t distance;
} suggestion;

void suggestion_offer(suggestion *search, const char *name);
/* Appends "; did you mean ...?" if a name is near enough. */
void suggestion_append(const suggestion *search, hbvm_error *error);

/* Finds the word in a list that ends with NULL. The error gives the choices. */
hbvm_status choose_word(const char *word, const char *const *choices, const char *subject,
                        size_t *index, hbvm_error *error);

#endif
