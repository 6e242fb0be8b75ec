/* Writes the files of an image into a directory on the host. */
#pragma once

#include "base/monitor.h"
#include "read/inventory.h"

struct extract_request {
	const char *directory;
	bool overwrites;
	unsigned jobs;
	const struct monitor *monitor; /* hears of the losses */
};

int extract_files(struct filesystem *fs, const struct inventory *inventory,
                  const struct extract_request *request, struct error *error);
