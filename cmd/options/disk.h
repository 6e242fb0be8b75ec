/* The options that make the image a partitioned disk. */
#pragma once

#include "command.h"

/* Its context is the xfspack handle. */
extern const struct option_group disk_options;
