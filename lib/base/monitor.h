/* Carries progress and warnings to the user's callbacks, and cancellation back. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include "base/error.h"

/* The longest that a thread blocks before it checks for cancellation. */
#define MONITOR_PATIENCE_MS 100

/* The values are those of enum xfspack_stage. */
enum stage {
	STAGE_READING,  /* counts entries; the total is unknown */
	STAGE_SCANNING, /* counts files, or parts, searched for holes or compared */
	STAGE_HASHING,  /* counts bytes */
	STAGE_WRITING,  /* counts bytes */
};

/* A zeroed monitor reports to nobody. */
struct monitor {
	int (*on_progress)(void *context, enum stage stage, uint64_t done, uint64_t total);
	void (*on_warning)(void *context, const char *message);
	void *context;
	bool is_strict; /* data that would be dropped or changed is an error */

	pthread_t owner; /* the only thread that runs the callbacks */
	enum stage stage;
	uint64_t total;
	_Atomic uint64_t done;
	atomic_bool cancelled;
};

/* Begins a stage, and makes the calling thread the owner. Fails if the user cancels. */
int monitor_begin(struct monitor *monitor, enum stage stage, uint64_t total, struct error *error);

/* Adds to the work done; 0 only checks for cancellation. Any thread may call it. */
int monitor_advance(struct monitor *monitor, uint64_t amount, struct error *error);

/* When a wait that starts now should end, by CLOCK_REALTIME. */
struct timespec monitor_deadline(void);

/* Only for the thread that called the library. */
void monitor_warn(const struct monitor *monitor, const char *format, ...) PRINTF_LIKE(2, 3);
