/* Turns a sealed tree and options into a layout. */
#pragma once

#include "geometry/geometry.h"
#include "plan/layout.h"

struct plan_request {
	const struct geometry_options *options;
	const struct topology *topology;
	struct geometry prepared;
	uint64_t fixed_size; /* bytes, or 0 for the smallest that will do */
	uint64_t free_bytes;
	double free_percent;
	bool sparse;
	bool dedupe;
	struct quota_limits quota_limits[QUOTA_KINDS]; /* they must outlive the layout */
	/* For an update. `prepared` is then the base's whole geometry. */
	const struct survey *base;
	uint64_t quota_inodes[QUOTA_KINDS]; /* as its superblock names them */
	unsigned jobs;
	struct monitor *monitor;
};

/* The caller frees the layout, also after a failure. The tree and the base must outlive it. */
int plan_layout(struct layout *layout, const struct tree *tree, const struct plan_request *request,
                struct error *error);
