/* SIGINT, SIGTERM and SIGHUP end the process at once, unless there is something to remove first. */
#pragma once

#include <stdbool.h>

/* `last_words` runs in the handler, before the process dies. Ignored signals stay ignored. */
void catch_signals(void (*last_words)(void));

/* From now on a signal is only noted, so that the work can be cancelled. */
void defer_signals(void);
bool signal_is_pending(void);

/* The work is done for good: from now on a signal ends the process with status 0. */
void succeed_on_signal(void);

/* Stops deferring, and dies of the signal that was noted, if any. */
void deliver_signals(void);
