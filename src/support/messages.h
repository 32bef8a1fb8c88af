/* What the user is told beside errors. Each front end shows it in its own way. */
#ifndef HBVM_SUPPORT_MESSAGES_H
#define HBVM_SUPPORT_MESSAGES_H

typedef struct messenger {
    /* The kind is "warning", "note" or "hint". */
    void (*show)(void *context, const char *kind, const char *text);
    void *context;
} messenger;

/* A messenger that is NULL says nothing. */
void tell_user(const messenger *to, const char *kind, const char *text);
__attribute__((format(printf, 2, 3))) void warn_user(const messenger *to, const char *format, ...);

#endif
