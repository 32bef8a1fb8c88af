#include "cli/output/replace.h"

#include "cli/output/sink.h"
#include "support/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

hbvm_status replacement_begin(replacement *file, const char *path, hbvm_error *error) {
    struct stat info;
    const bool exists = stat(path, &info) == 0;
    if (!exists || !realpath(path, file->target)) /* a symbolic link stays one */
        snprintf(file->target, sizeof file->target, "%s", path);
    if (exists && !S_ISREG(info.st_mode)) {
        file->temporary[0] = '\0';
        file->descriptor = open(path, O_WRONLY | O_CLOEXEC);
    } else {
        snprintf(file->temporary, sizeof file->temporary, "%s.hbvm-partial", file->target);
        unlink(file->temporary); /* left by a run that was killed */
        file->descriptor = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                                exists ? info.st_mode & 0777 : 0666);
    }
    return file->descriptor < 0 ? system_failure("write to", path, error) : HBVM_OK;
}

hbvm_status replacement_end(replacement *file, hbvm_status status, hbvm_error *error) {
    const bool direct = !file->temporary[0];
    if (status == HBVM_OK && !direct && fsync(file->descriptor) != 0 && errno != EINVAL)
        status = system_failure("write to", file->target, error);
    if (close(file->descriptor) != 0 && status == HBVM_OK)
        status = system_failure("write to", file->target, error);
    if (status == HBVM_OK && !direct && rename(file->temporary, file->target) != 0)
        status = system_failure("replace", file->target, error);
    if (status != HBVM_OK && !direct)
        unlink(file->temporary);
    return status;
}

hbvm_status replacement_check(const char *path, hbvm_error *error) {
    struct stat info;
    if (stat(path, &info) == 0 && S_ISFIFO(info.st_mode))
        return HBVM_OK; /* opening and closing it would end its reader */
    replacement file;
    TRY(replacement_begin(&file, path, error));
    replacement_end(&file, HBVM_SYSTEM_FAILURE, NULL);
    return HBVM_OK;
}
