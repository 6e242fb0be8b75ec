/* Presents a layout as volumes: one for each section of the filesystem. */
#pragma once

#include "base/monitor.h"
#include "output/volume.h"
#include "plan/layout.h"

enum xfs_section {
	SECTION_DATA,
	SECTION_LOG,      /* only an external one; an internal log is part of the data section */
	SECTION_REALTIME, /* it starts empty, so its volume has no pieces */
	XFS_SECTIONS,
};

struct write_options {
	const char *label;       /* LABEL_SIZE bytes, padded with NULs */
	const struct uuid *uuid; /* NULL to derive it from the content */
	/* For an update, which must give `uuid` too; else NULL. */
	const struct uuid *metadata_uuid;
	const struct surveyed_file *base_file;
	bool stamp_log;
	unsigned jobs;
	struct monitor *monitor;
};

/* In bytes; 0 if the filesystem has no such section. */
uint64_t section_size(const struct geometry *geometry, enum xfs_section section);

struct xfs_volumes;

/* The layout must outlive them. */
struct xfs_volumes *xfs_volumes_new(const struct layout *layout,
                                    const struct write_options *options, struct error *error);
void xfs_volumes_free(struct xfs_volumes *volumes);

/* The log holds the UUID too, so deliver the data section first. */
struct volume *xfs_volume(struct xfs_volumes *volumes, enum xfs_section section);

/* A derived UUID is known once the data section has been delivered. */
struct uuid xfs_volumes_uuid(const struct xfs_volumes *volumes);
