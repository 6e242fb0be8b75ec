/* A range of a block device or file, written where it is. Its old content may be anything. */
#pragma once

#include "base/monitor.h"
#include "output/destination.h"
#include "output/sink.h"

struct disk_options {
	/* More to erase, from the start of the range. It stays valid until the sink is closed. */
	const struct span_list *remnants;
	struct monitor *monitor; /* can cancel a long discard */
	bool discard;
	bool sync;
};

struct sink *disk_sink_new(const struct destination *disk, const struct disk_options *options,
                           struct error *error);
