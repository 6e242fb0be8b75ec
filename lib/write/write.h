/* Turns a layout into bytes. */
#pragma once

#include "base/monitor.h"
#include "output/sink.h"
#include "plan/layout.h"

struct write_request {
	char label[LABEL_SIZE];
	const struct uuid *uuid; /* NULL to derive it */
	bool stamp_log;
	unsigned jobs;
	struct monitor *monitor;
	struct sink *sink;
	struct sink *log_sink; /* for an external log */
};

/* What a write leaves behind. The sinks use it until they are closed. */
struct written {
	struct uuid uuid;
	struct {
		ARRAY_OF(struct span);
	} spans;
	struct span log_span;
	struct image_outline outline;
	struct image_outline log_outline;
};

/* Begins the sinks and writes to them; committing is left to the caller. */
int write_image(const struct layout *layout, const struct write_request *request,
                struct written *written, struct error *error);
void written_free(struct written *written);
