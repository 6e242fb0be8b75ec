/* Looks at a destination that will be written in place. The messages do not name it. */
#pragma once

#include "output/destination.h"

/* Fills the range and shape of an open disk, locks a file, and refuses what holds other data. */
int disk_probe(struct destination *disk, const struct destination_request *request,
               struct error *error);
