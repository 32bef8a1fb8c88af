#include "cli/input/option_table.h"

#include "hbvm.h"
#include "support/basics.h"

#define CHOICES(...)                                                                               \
    .choices = (const char *const[]) {                                                             \
        __VA_ARGS__, NULL                                                                          \
    }

enum {
    RUNS = FOR_RUN | FOR_SWEEP,
    DEFINING = RUNS | DEFINES_RUN,
    ROWS = RUNS | SELECTS_ROWS,
};

const option_info option_table[OPTION_COUNT] = {
    [OPT_PROBLEM] = {"problem", "NAME", KIND_TEXT, DEFINING,
                     "a problem from the catalog, with its own start, end and step", GROUP_SOURCE,
                     .heading = "Problem"},
    [OPT_POTENTIAL] = {"potential", "FORMULA", KIND_TEXT, DEFINING,
                       "U, in the names of --vars or in q[1] to q[n], and t", GROUP_SOURCE},
    [OPT_HAMILTONIAN] = {"hamiltonian", "FORMULA", KIND_TEXT, DEFINING, "any H, in q, p and t",
                         GROUP_SOURCE},
    [OPT_PLUGIN] = {"plugin", "FILE.so", KIND_FILE, RUNS | NOT_DATA, "a compiled potential",
                    GROUP_SOURCE},
    [OPT_FORCE] = {"force", "FORMULAS", KIND_TEXT, DEFINING,
                   "added to p': a formula for each coordinate, or one in i"},
    [OPT_SPEC] = {"spec", "FILE", KIND_FILE, RUNS | NOT_DATA,
                  "options as key = value lines; repeatable; the command line wins"},
    [OPT_PARAM] = {"param", "NAME=VALUE", KIND_DEFINITION, DEFINING, "a parameter; repeatable"},
    [OPT_DEFINE] = {"define", "NAME=FORMULA", KIND_DEFINITION, DEFINING,
                    "a named part for other formulas, or NAME(a,b)=...; repeatable"},
    [OPT_ARRAY] = {"array", "NAME=V", KIND_DEFINITION, DEFINING,
                   "a vector that formulas read as NAME[j]; repeatable"},
    [OPT_SEED] = {"seed", "N", KIND_COUNT, DEFINING, "for random() and normal() in vectors (1)",
                  .least = 0, .most = 1e15},
    [OPT_VARS] = {"vars", "LIST", KIND_TEXT, DEFINING, "the coordinates' names, as in x,y"},
    [OPT_DIM] = {"dim", "N", KIND_COUNT, DEFINING,
                 "the number of coordinates, or a grid such as 40x60", .least = 1,
                 .most = HBVM_MAX_DIM},
    [OPT_BOUNDARY] = {"boundary", "KIND", KIND_CHOICE, DEFINING, "q[j] outside 1..n is 0, or wraps",
                      CHOICES("fixed", "periodic")},
    [OPT_Q0] = {"q0", "V", KIND_VECTOR, DEFINING, "initial positions"},
    [OPT_P0] = {"p0", "V", KIND_VECTOR, DEFINING, "initial momenta", GROUP_MOTION},
    [OPT_V0] = {"v0", "V", KIND_VECTOR, DEFINING, "initial velocities", GROUP_MOTION},
    [OPT_MASS] = {"mass", "V", KIND_VECTOR, DEFINING, "masses, one per body or coordinate (1)"},

    [OPT_BODIES] = {"bodies", "FILE", KIND_FILE, DEFINING,
                    "a table of masses, positions and velocities; implies --problem nbody"},
    [OPT_RECENTER] = {"recenter", "", KIND_FLAG, DEFINING,
                      "start in the frame of the centre of mass"},
    [OPT_ENERGY] = {"energy", "E", KIND_REAL, DEFINING,
                    "scale the initial momenta to reach this energy"},
    [OPT_ADJUST] = {"adjust", "NAME", KIND_TEXT, DEFINING,
                    "the one momentum that --energy solves for"},

    [OPT_K] = {"k", "K", KIND_COUNT, DEFINING | FOR_TABLEAU,
               "stages, from s to 128 (enough to conserve energy)", .least = 1, .most = HBVM_MAX_K,
               .heading = "Method"},
    [OPT_S] = {"s", "S", KIND_COUNT, DEFINING | FOR_TABLEAU, "half the order, from 1 to 32 (2)",
               .least = 1, .most = HBVM_MAX_S},
    [OPT_SOLVER] = {"solver", "NAME", KIND_CHOICE, DEFINING,
                    "the iteration (splitting; auto with --tol, s > 8 or a general H)",
                    CHOICES("splitting", "blended", "fixed-point", "newton", "auto")},
    [OPT_NU] = {"nu", "N", KIND_COUNT, DEFINING, "the splitting's inner sweeps (2)", .least = 1,
                .most = 1000},
    [OPT_ABSCISSAE] = {"abscissae", "SET", KIND_CHOICE, DEFINING | FOR_TABLEAU,
                       "the splitting's abscissae (best)", CHOICES("best", "paper")},
    [OPT_STOP] = {"stop", "RULE", KIND_CHOICE, DEFINING,
                  "when a named solver stops (paper); roundoff is for long runs",
                  CHOICES("paper", "roundoff")},
    [OPT_MAX_ITERATIONS] = {"max-iterations", "N", KIND_COUNT, DEFINING,
                            "outer iterations allowed in a step (1000)", .least = 1, .most = 1e9},
    [OPT_THREADS] = {"threads", "N", KIND_COUNT, RUNS, "threads for a large problem (all cores)",
                     .least = 1, .most = 1024},

    [OPT_T0] = {"t0", "T", KIND_REAL, DEFINING, "the initial time (0)", .heading = "Time"},
    [OPT_T_END] = {"t-end", "T", KIND_REAL, DEFINING, "the final time; before t0 to go backward"},
    [OPT_UNTIL] = {"until", "FORMULA", KIND_TEXT, DEFINING,
                   "end where a formula in t, q and p first crosses zero"},
    [OPT_H] = {"h", "H", KIND_REAL, DEFINING, "the step; the last one is cut to end at t-end",
               GROUP_STEP},
    [OPT_STEPS] = {"steps", "N", KIND_COUNT, DEFINING, "the number of equal steps", GROUP_STEP,
                   .least = 1, .most = (double)HBVM_MAX_STEPS},
    [OPT_TOL] = {"tol", "X", KIND_REAL, DEFINING,
                 "adapt the step to this error in q, relative to the motion's extent", GROUP_STEP},
    [OPT_MAX_STEP] = {"max-step", "H", KIND_REAL, DEFINING, "the longest step that --tol may take"},
    [OPT_ERROR_ESTIMATE] = {"error-estimate", "", KIND_FLAG, RUNS,
                            "repeat the run more finely, and report the error in q"},

    [OPT_TANGENTS] = {"tangents", "N", KIND_COUNT, DEFINING,
                      "follow N tangent vectors, for Lyapunov exponents, MEGNO and SALI",
                      .least = 0, .most = 1e9, .heading = "Chaos"},
    [OPT_FLOW_JACOBIAN] = {"flow-jacobian", "", KIND_FLAG, DEFINING,
                           "report the final state's derivative by the initial one"},

    [OPT_EVERY] = {"every", "N", KIND_COUNT, ROWS,
                   "a row every N steps, and the last (1); 0: first and last only", GROUP_ROWS,
                   .least = 0, .most = 1e15, .heading = "Output"},
    [OPT_AT] = {"at", "V", KIND_VECTOR, ROWS, "rows at exactly these times", GROUP_ROWS},
    [OPT_DT_OUT] = {"dt-out", "X", KIND_REAL, ROWS, "rows at t0, t0 + X, t0 + 2X, ...", GROUP_ROWS},
    [OPT_SECTION] = {"section", "FORMULA", KIND_TEXT, ROWS,
                     "rows where a formula in t, q and p crosses zero", GROUP_ROWS},
    [OPT_DIRECTION] = {"direction", "WAY", KIND_CHOICE, ROWS,
                       "which crossings count (up; both for --until)",
                       CHOICES("up", "down", "both")},
    [OPT_CROSSINGS] = {"crossings", "N", KIND_COUNT, ROWS, "end at the section's Nth row",
                       .least = 1, .most = 1e15},
    [OPT_OBSERVE] = {"observe", "NAME=FORMULA", KIND_DEFINITION, ROWS,
                     "add a column from a formula in t, q and p; repeatable"},
    [OPT_COLUMNS] = {"columns", "LIST", KIND_TEXT, ROWS, "the columns to write, as in t,q1,p1,dH"},
    [OPT_FORMAT] = {"format", "FORMAT", KIND_CHOICE, FOR_RUN,
                    "how rows are written (tsv, or by the extension)",
                    CHOICES("tsv", "csv", "npy")},
    [OPT_OUTPUT] = {"output", "FILE", KIND_FILE, RUNS | NOT_DATA, "write the rows to a file"},
    [OPT_SUMMARY] = {"summary", "", KIND_FLAG, FOR_RUN,
                     "print only the summary, as a line of JSON"},
    [OPT_TRACE] = {"trace", "FILE", KIND_FILE, RUNS | NOT_DATA,
                   "write a CSV row for each attempt at a step, and why it ended"},

    [OPT_PLOT] = {"plot", "FILE", KIND_FILE, RUNS | NOT_DATA,
                  "draw with gnuplot: .png, .svg, .pdf, a script .gp, or - for the terminal",
                  .heading = "Plots"},
    [OPT_TITLE] = {"title", "TEXT", KIND_TEXT, RUNS, "the picture's title; empty for none"},
    [OPT_LOG] = {"log", "AXES", KIND_CHOICE, RUNS, "logarithmic axes", CHOICES("x", "y", "xy")},
    [OPT_XRANGE] = {"xrange", "A:B", KIND_TEXT, RUNS,
                    "the horizontal axis; either end may be left out"},
    [OPT_YRANGE] = {"yrange", "A:B", KIND_TEXT, RUNS, "the vertical axis"},
    [OPT_NO_ENERGY] = {"no-energy", "", KIND_FLAG, RUNS, "leave out the panel of the energy error"},

    [OPT_CHECKPOINT] = {"checkpoint", "FILE", KIND_FILE, FOR_RUN | NOT_DATA,
                        "save periodically, at the end, and on SIGINT or SIGTERM",
                        .heading = "Restart"},
    [OPT_CHECKPOINT_EVERY] = {"checkpoint-every", "SECONDS", KIND_REAL, FOR_RUN,
                              "the time between checkpoints (10)"},
    [OPT_RESUME] = {"resume", "FILE", KIND_FILE, FOR_RUN | NOT_DATA,
                    "go on from a checkpoint, perhaps to a new --t-end"},

    [OPT_VARY] = {"vary", "NAME=VALUES", KIND_DEFINITION, FOR_SWEEP,
                  "an option or a parameter, and its values; repeatable", .heading = "Sweep"},
    [OPT_JOBS] = {"jobs", "N", KIND_COUNT, FOR_SWEEP, "runs at a time (all cores)", .least = 1,
                  .most = 1024},
    [OPT_SHARD] = {"shard", "I/N", KIND_TEXT, FOR_SWEEP, "do every Nth run, from the Ith on"},
    [OPT_TRAJECTORIES] = {"trajectories", "FILE", KIND_FILE, FOR_SWEEP | NOT_DATA,
                          "write every run's rows, as one table"},
    [OPT_FINGERPRINT] = {"fingerprint", "", KIND_FLAG, FOR_SWEEP | NOT_DATA,
                         "print a checksum of the sweep and of its files, and do no run"},

    [OPT_REPORT_FORMAT] = {"format", "FORMAT", KIND_CHOICE, FOR_TABLEAU, "how to print it (text)",
                           CHOICES("text", "json"), .heading = "Output"},
    [OPT_TABLE_FORMAT] = {"format", "FORMAT", KIND_CHOICE, FOR_TABLE, "how to print it (text)",
                          CHOICES("text", "csv"), .heading = "Output"},
};

option_id option_lookup(const char *name, unsigned flags) {
    option_id id = 0;
    while (id < OPTION_COUNT &&
           !((option_table[id].flags & flags) && same_text(option_table[id].name, name)))
        id++;
    return id;
}
