/* Lets code change the working directory and the umask without disturbing the rest of a program. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

/* Gives the calling thread its own of both, for good. False if the host forbids that. */
bool detach_working_directory(void);

/* `is_detached` is false if the directory and the umask are those of the whole process. */
typedef int directory_work(void *context, bool is_detached, struct error *error);

/*
 * Runs the work on a new thread with its own working directory and a umask of 0. Container
 * runtimes forbid that. Then this fails unless `may_share`, which borrows those of the process.
 */
int run_in_own_directory(directory_work *work, void *context, bool may_share, struct error *error);
