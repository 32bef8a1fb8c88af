#include "input/bodies.h"

#include "input/table_values.h"
#include "input/vector.h"
#include "input/vector_file.h"

static hbvm_status imply_space(options *set, size_t axes, const char *path) {
    static const char *const numbers[] = {"1", "2", "3"};
    if (option_find_named(set, OPT_PARAM, "space"))
        return HBVM_OK;
    return options_override(set, (option){OPT_PARAM, .text = numbers[axes - 1], .name = "space",
                                          .file = path, .is_implied = true});
}

hbvm_status infer_space(options *set) {
    const option *positions = option_find(set, OPT_Q0);
    const table_shape *shape = positions ? positions->shape : NULL;
    if (!shape || shape->columns != 3 || !problem_has_space(set) ||
        option_find_named(set, OPT_PARAM, "space") || (shape->rows == 1 && !shape->is_stated))
        return HBVM_OK;
    if (!shape->is_stated && shape->rows % 2 == 0)
        return OPTION_ERROR(set, positions,
                            "its %zu rows of 3 could be bodies in space, or a list for %zu in the "
                            "plane; give --param space=3 or space=2",
                            shape->rows, 3 * shape->rows / 2);
    return imply_space(set, 3, positions->file);
}

/* As everywhere, the command line wins over a spec file. */
static hbvm_status adopt_role(options *set, const option *bodies, const table *source,
                              const selection *chosen, option_id id) {
    const bool is_motion = id == OPT_V0 || id == OPT_P0;
    const option *rival = option_find(set, id);
    if (!rival && is_motion)
        rival = option_find(set, id == OPT_V0 ? OPT_P0 : OPT_V0);
    if (rival && rival->file == bodies->file)
        return OPTION_ERROR(set, rival, "conflicts with %sbodies, whose table has such columns",
                            bodies->file ? "" : "--");
    if (rival && !rival->file)
        return HBVM_OK;
    option item = {id};
    TRY(adopt_cells(&item, source, chosen, set));
    TRY(vector_read_ahead(set, &item));
    return options_override(set, item);
}

/* A misspelt name must not leave unit masses, or bodies at rest. */
static hbvm_status check_nothing_missed(const table *source, options *set, const char *missing) {
    for (size_t i = 0; i < source->columns; i++)
        if (role_of(source->names[i]).kind == ROLE_UNKNOWN)
            return OPTION_ERROR(set, &source->place,
                                "no column is named %s, and '%.40s' is unknown", missing,
                                source->names[i]);
    return HBVM_OK;
}

static hbvm_status adopt_motion(options *set, const option *bodies, const table *source,
                                selection *chosen, size_t axes) {
    TRY(select_role(chosen, source, set, ROLE_MOMENTUM));
    const size_t momenta = chosen->count;
    TRY(select_role(chosen, source, set, ROLE_VELOCITY));
    if (momenta > 0 && chosen->count > 0)
        return OPTION_ERROR(set, &source->place,
                            "has both velocities and momenta; keep one of them");
    if (momenta > 0)
        TRY(select_role(chosen, source, set, ROLE_MOMENTUM));
    if (chosen->count == 0)
        return option_find(set, OPT_V0) || option_find(set, OPT_P0)
                   ? HBVM_OK
                   : check_nothing_missed(source, set, "vx or px");
    if (chosen->count != axes)
        return OPTION_ERROR(set, &source->place, "has %zu columns of positions, but %zu of %s",
                            axes, chosen->count, momenta ? "momenta" : "velocities");
    return adopt_role(set, bodies, source, chosen, momenta ? OPT_P0 : OPT_V0);
}

static hbvm_status adopt_masses(options *set, const option *bodies, const table *source,
                                selection *chosen, size_t axes) {
    TRY(select_role(chosen, source, set, ROLE_MASS));
    if (chosen->count == 0)
        return option_find(set, OPT_MASS) ? HBVM_OK : check_nothing_missed(source, set, "mass");
    for (; chosen->count < axes && !problem_has_space(set); chosen->count++)
        chosen->columns[chosen->count] = chosen->columns[0]; /* one for each coordinate */
    return adopt_role(set, bodies, source, chosen, OPT_MASS);
}

hbvm_status adopt_bodies(options *set, const char *path, file_bytes bytes) {
    const option bodies = *option_find(set, OPT_BODIES);
    table source = {{OPT_BODIES, .text = bodies.text, .file = path, .line = 1}};
    TRY(table_from_bytes(&source, set, bytes, true));
    selection chosen;
    TRY(selection_create(&chosen, &source, set));
    if (source.names)
        TRY(select_role(&chosen, &source, set, ROLE_POSITION));
    const size_t axes = chosen.count;
    if (!source.names || axes < 2 || axes > 3)
        return OPTION_ERROR(set, &source.place,
                            "needs a header that names its columns, as in mass,x,y,z,vx,vy,vz");
    if (!option_find_in_group(set, GROUP_SOURCE))
        TRY(options_override(set, (option){OPT_PROBLEM, .text = "nbody", .file = path}));
    chosen.are_axes = true;
    TRY(imply_space(set, axes, path));
    TRY(adopt_role(set, &bodies, &source, &chosen, OPT_Q0));
    TRY(adopt_motion(set, &bodies, &source, &chosen, axes));
    TRY(adopt_masses(set, &bodies, &source, &chosen, axes));
    options_remove(set, OPT_BODIES);
    return HBVM_OK;
}
