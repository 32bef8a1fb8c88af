/* The checkpoint file: the run's options, how far its output has come, and the integrator's state.
 * The layout is in docs/checkpoints.md. */
#ifndef HBVM_SESSION_CHECKPOINT_H
#define HBVM_SESSION_CHECKPOINT_H

#include "input/text_file.h"
#include "session/rows.h"

/* What --crossings and --until need to go on. Only a run with a section or an ending stores it. */
typedef struct ending_progress {
    bool is_stored;
    bool is_counted;                            /* the next two are of one section, since t0 */
    int64_t crossings_at_state, crossings_done; /* up to the state's time, and to done_until */
    int64_t until_direction;                    /* an hbvm_direction, or 0 without --until */
    bool endless;
} ending_progress;

typedef struct checkpoint {
    bool needs_plugin;
    output_mark mark;
    double done_until;         /* the time reached; the state may be some steps behind it */
    int64_t iterations_at_row; /* the count of outer iterations when the last row was written */
    double seconds;
    const void *state;
    size_t state_size;
    ending_progress endings;
    bool section_is_new; /* not stored: the resumed run has another section or direction */
} checkpoint;

/* Returns the file's size, and writes it if it fits in capacity. */
size_t checkpoint_encode(const checkpoint *saved, const options *set, void *target,
                         size_t capacity);
/* Adds the stored options to `stored`. The state points into the file. */
hbvm_status checkpoint_decode(checkpoint *saved, options *stored, const char *path,
                              file_bytes file);

/* Reads --resume's file, and puts its options under those in the set. A new --t-end is taken out of
 * the set and left in *new_end, whose text is otherwise NULL. */
hbvm_status checkpoint_resume(checkpoint *saved, options *set, option *new_end);

#endif
