/* Runs numbered tasks on several threads. */
#pragma once

#include <stddef.h>

#include "base/monitor.h"

enum {
	MAX_WORKERS = 64
};

/* `worker` is below the count of jobs. Worker 0 is the thread that called run_tasks(). */
typedef int task_function(void *context, size_t task, unsigned worker, struct error *error);

/*
 * Starts tasks 0 to count - 1 in order, on up to `jobs` threads, and none after one has failed.
 * Returns the error of the lowest task that failed. If threads cannot be created it runs with
 * fewer, so a task may wait only for tasks with lower numbers. While the caller waits for the other
 * threads, it keeps running the monitor's callbacks, so that a long task can be cancelled.
 */
int run_tasks(unsigned jobs, size_t count, task_function *run, void *context,
              struct monitor *monitor, struct error *error);

/* Joins the thread, and runs the callbacks meanwhile. If the user cancels, it is left unjoined. */
int await_thread(pthread_t thread, struct monitor *monitor, struct error *error);
