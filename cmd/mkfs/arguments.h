/* The command line of mkfs.xfs. */
#pragma once

#include "common/report.h"

#define OWN_NAME "mkfs.xfspack"
#define STAND_IN_NAME "mkfs.xfs"

/* What the handle does not keep. */
struct arguments {
	const char *device;
	bool has_log_fill;
	bool dry_run;
	bool quiet;
	bool answered; /* the help or the version was printed, and nothing is left to do */
};

enum status parse_arguments(xfspack *image, int argc, char **argv, struct arguments *arguments);
