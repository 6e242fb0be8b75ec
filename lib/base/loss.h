/* Counts one kind of harmless loss, so that the user hears of it once. */
#pragma once

#include "base/monitor.h"

/* Zeroed, it has counted nothing. */
struct loss {
	uint64_t count;
	struct error example;
};

/* Counts one more. The text is kept if this is the first. */
void loss_add(struct loss *loss, const char *format, ...) PRINTF_LIKE(2, 3);

/*
 * Unless the count is 0, warns "SUBJECT are VERB (3 in all), such as EXAMPLE". Fails instead if
 * the monitor is strict.
 */
int loss_report(const struct loss *loss, const char *subject, const char *verb,
                const struct monitor *monitor, struct error *error);
