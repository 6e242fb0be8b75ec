/* Every byte in order, with zeros in the gaps, to a descriptor or a function. */
#pragma once

#include "base/monitor.h"
#include "output/destination.h"
#include "output/sink.h"

struct stream_options {
	/* NULL for the destination's descriptor. Anything but 0 is a failure, and may set errno. */
	int (*function)(void *context, const void *data, size_t size);
	void *context;
	struct monitor *monitor; /* can cancel a long gap */
	bool sync;
};

struct sink *stream_sink_new(const struct destination *destination,
                             const struct stream_options *options, struct error *error);
