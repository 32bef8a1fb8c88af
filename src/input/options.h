/* The options in force, as text, each with where it came from. */
#ifndef HBVM_INPUT_OPTIONS_H
#define HBVM_INPUT_OPTIONS_H

#include "input/option_table.h"
#include "support/basics.h"
#include "support/error.h"
#include "support/messages.h"
#include "support/pool.h"

/* How a vector's values lay in their file. */
typedef struct table_shape {
    size_t rows, columns;
    size_t planes;     /* of an array with three axes, whose first two make the rows; else 0 */
    bool is_stated;    /* by the file; else its lines may merely be wrapped */
    const char *doubt; /* why the number of values cannot be trusted to set the size, or NULL */
} table_shape;

/* A vector that has been read already, so that no run need parse it. */
typedef struct number_list {
    double *values; /* NULL if it has not */
    size_t count;
    bool is_binary; /* it never was text, and the option's text only describes it */
    bool is_exact;  /* a single value is a vector of one, and does not stand for all */
} number_list;

typedef struct option {
    option_id id;
    bool had_header; /* a vector whose file began with a line that is not numbers */
    bool is_implied; /* by a table, so that the user need not use it */
    const char *text;
    const char *name;         /* of a definition, whose text is then what follows the = */
    const char *file;         /* NULL for the command line */
    size_t line;              /* 0 if the file has no lines */
    const table_shape *shape; /* NULL for a mere list */
    number_list numbers;
} option;

typedef struct options {
    pool *memory;
    hbvm_error *error;
    option *items;
    size_t count;
    option culprit;            /* the one that the error is about, if its text is set */
    const messenger *messages; /* NULL where an earlier run has said it all */
    bool is_sweep;             /* these are the options of one run of a sweep */
} options;

const option *option_find(const options *set, option_id id);
/* NULL if it is absent. */
const char *option_text(const options *set, option_id id);
/* Given on the command line. One from a file may be left idle by what the command line changes. */
bool option_is_typed(const options *set, option_id id);
const option *option_find_named(const options *set, option_id id, const char *name);

const option *option_find_in_group(const options *set, option_group group);
void options_remove(options *set, option_id id);

/* Adds an option from one source, splitting NAME=VALUE. A repeat replaces the earlier one on the
 * command line, and is an error in a file. So is a second option of a group, anywhere. Those of
 * KIND_REPEATED only ever add up. */
hbvm_status options_add(options *set, option item);
/* Puts an option in place of whatever it conflicts with. */
hbvm_status options_override(options *set, option item);
hbvm_status options_override_all(options *set, const options *stronger);

/* Passes the status on, after noting that bad input lies in this option. */
hbvm_status option_blame(options *set, const option *item, hbvm_status status);
#define OPTION_ERROR(set, item, ...)                                                               \
    (error_describe((set)->error, "", __VA_ARGS__), option_blame(set, item, HBVM_BAD_INPUT),       \
     HBVM_BAD_INPUT)
/* Puts the option at fault in front of the message: "--h: ", or "FILE:LINE: h: ". */
void options_locate_error(options *set);

/* The length of the first item of a list: up to a comma outside brackets, or the end. */
size_t list_item_length(const char *text);
/* A copy without the white space at its ends. */
char *copy_trimmed(pool *memory, const char *text, size_t length);
/* NULL if there is no memory. */
const char *join_texts(pool *memory, const char *first, const char *between, const char *second);

#define BLANKS " \t\r\n"

#endif
