/* Makes builds take turns at renaming their files into place, so that sets of files never mix. */
#pragma once

#include "base/monitor.h"
#include "output/destination.h"

/*
 * Locks the names of those destinations that are replaced, all at once. It waits for another build,
 * but not for ever. A name stays unlocked if its directory cannot be read or has no locks.
 */
int lock_names(struct destination *destinations, size_t count, struct monitor *monitor,
               struct error *error);
void unlock_names(struct destination *destinations, size_t count);
