/* A sparse file that replaces its destination atomically. */
#pragma once

#include "base/monitor.h"
#include "output/destination.h"
#include "output/sink.h"

struct file_options {
	struct monitor *monitor;
	unsigned jobs; /* for preparing a file on tmpfs */
	bool sync;
	bool flush_on_replace;
};

struct sink *file_sink_new(const struct destination *destination,
                           const struct file_options *options, struct error *error);
