/* Makes builds take turns at renaming their files into place, so that sets of files never mix. */
#pragma once

#include "base/monitor.h"
#include "host/place.h"

struct name_lock {
	const struct host_place *place;
	const char *path; /* for messages */
	int fd;           /* of the directory, while it is locked; -1 at first */
};

/*
 * Takes all the locks at once. It waits for another build, but not for ever. A name stays unlocked
 * if its directory cannot be read or has no locks.
 */
int lock_names(struct name_lock *names, size_t count, struct monitor *monitor, struct error *error);
void unlock_names(struct name_lock *names, size_t count);
