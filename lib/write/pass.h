/* One pass over an image's pieces, on all threads. */
#pragma once

#include "base/monitor.h"
#include "output/sink.h"
#include "write/filler.h"

enum pass_scope {
	PASS_DATA = 1 << 0,
	PASS_METADATA = 1 << 1, /* all that is not file data, and so holds the UUID */
	PASS_ALL = PASS_DATA | PASS_METADATA,
};

struct pass {
	const struct image *image;
	const struct piece *pieces;
	size_t count;
	enum pass_scope scope;      /* the pieces to fill */
	struct sink *sink;          /* NULL to write nothing */
	struct tree_digest *digest; /* receives that of the whole tree, unless it is NULL */
	unsigned jobs;
	struct monitor *monitor;
};

/* Also fails if a source has changed since it was listed. */
int run_pass(const struct pass *pass, struct error *error);

/* The bytes that the pass will report to the monitor. */
uint64_t pass_bytes(const struct pass *pass);
