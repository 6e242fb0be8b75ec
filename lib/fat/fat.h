/* Plans a FAT16 or FAT32 filesystem for a tree, and presents it as a volume. See docs/fat.md. */
#pragma once

#include "base/monitor.h"
#include "output/volume.h"
#include "tree/tree.h"

struct fat_request {
	uint32_t sector_size; /* 512 or 4096 */
	uint64_t size;        /* 0: automatic */
	/* At least this much stays free, also if the size is given. */
	uint64_t free_bytes;
	double free_percent; /* of the size */
	const char *label;   /* NULL or empty for none */
	bool has_serial;     /* if not, it is derived from the content */
	uint32_t serial;
};

struct fat_layout;

/* The tree must outlive the layout. ERROR_TOO_SMALL names a size that would do. */
struct fat_layout *fat_plan(const struct tree *sealed, const struct fat_request *request,
                            struct monitor *monitor, struct error *error);
void fat_layout_free(struct fat_layout *layout);

/* An automatic size is whole MiB. */
uint64_t fat_size(const struct fat_layout *layout);
uint64_t fat_free_bytes(const struct fat_layout *layout);
/* 16 or 32. */
unsigned fat_bits(const struct fat_layout *layout);

/* The layout must outlive the volume. The boot sector records the offset. */
struct volume *fat_volume_new(const struct fat_layout *layout, uint64_t offset_in_disk,
                              struct error *error);
void fat_volume_free(struct volume *volume);

/* A derived serial number is known once the volume's early rounds have ended. */
uint32_t fat_volume_serial(const struct volume *volume);
