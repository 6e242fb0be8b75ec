/* SIGINT, SIGTERM and SIGHUP end the process at once, unless temporary files must go first. */
#pragma once

#include <stdbool.h>

/* `cleanup` runs in the handler, before the process dies. Ignored signals stay ignored. */
void catch_signals(void (*cleanup)(void));

/* From now on a signal is only recorded, so that the work can be cancelled. */
void defer_signals(void);
bool signal_is_pending(void);

/* The image is in place: from now on a signal ends the process with status 0. */
void succeed_on_signal(void);

/* Stops deferring, and raises the recorded signal, if there is one. */
void deliver_signals(void);
