/* A sparse file that replaces its destination atomically. */
#pragma once

#include "base/monitor.h"
#include "sink/destination.h"
#include "sink/sink.h"

struct file_options {
	struct monitor *monitor;
	unsigned jobs;    /* for preparing a file on tmpfs */
	bool keep_cached; /* even if the cache is slow to grow */
	bool sync;
	bool flush_on_replace;
};

struct sink *file_sink_new(const struct destination *destination,
                           const struct file_options *options, struct error *error);
