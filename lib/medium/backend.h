/*
 * An open image file. Every format comes down to runs: ranges of the disk that are zeros, a
 * repeated word, or a range of the file, plain or compressed. A format either lists all its runs
 * when it is opened, or has a directory of tables whose entries are read when they are needed.
 * Nothing here changes after opening, except within the caches.
 */
#pragma once

#include <inttypes.h>
#include <stdbool.h>

#include "base/arithmetic.h"
#include "compress/unit_decoder.h"
#include "medium/cache.h"

/* Limits on what a file may ask of memory. */
enum {
	MAX_RUNS = 1 << 22,
	MAX_TABLES = 1 << 22,
	MAX_UNIT_SIZE = 32 << 20,
};

enum {
	TABLE_PAGE_SIZE = 4096
};

enum run_kind {
	RUN_ZEROS,
	RUN_FILL,
	RUN_PLAIN,
	RUN_COMPRESSED,
};

struct run {
	struct span disk;
	struct span file;
	enum run_kind kind;
	uint32_t repeats; /* in a list: how many more like it follow, on the disk and in the file */
	uint8_t word[4];  /* of a fill, or the checksum of a zstd frame */
};

struct backend;

struct wrapper {
	const char *name;
	/* Sets the disk's size, and the runs or the directory. */
	int (*open)(struct backend *backend, struct error *error);
	/* With a directory: completes a run, whose place on the disk is set, from its entry. */
	int (*read_entry)(const struct backend *backend, uint64_t table, uint32_t index,
	                  struct run *run, struct error *error);
	/* Decompresses a run. `bytes` has room for a unit. */
	int (*decode)(const struct backend *backend, const struct run *run, uint8_t *bytes,
	              struct error *error);
};

struct backend {
	int fd;
	uint64_t file_size;
	uint32_t sector_size; /* of a block device; 512 for a file */
	const struct wrapper *wrapper;
	uint64_t disk_size;

	struct {
		ARRAY_OF(struct run);
	} runs;

	uint64_t *tables;       /* the directory: offsets in the file, or 0 for all zeros */
	uint32_t table_entries; /* each for one unit */
	bool has_zero_entries;  /* an entry can say that its unit is zeros */

	uint32_t unit_size; /* of the largest run that may be compressed, or 0 */
	enum unit_codec codec;
	bool has_checksums;

	struct cache *pages; /* of the file, for tables; a flat file has none */
	struct cache *units;
};

extern const struct wrapper QCOW2_WRAPPER, VHD_WRAPPER, VMDK_WRAPPER, SIMG_WRAPPER, ZSTD_WRAPPER;

/* Returns 1 if the file is a disk and then the footer of a fixed VHD, 0 if not, or -1. */
int has_vhd_footer(const struct backend *backend, struct error *error);

/* Both read all of `size` bytes of the file, or fail. The second is for many small reads. */
int read_file(const struct backend *backend, uint64_t offset, void *buffer, size_t size,
              struct error *error);
int read_table(const struct backend *backend, uint64_t offset, void *buffer, size_t size,
               struct error *error);

/* Reads a range of the file and decompresses it with the backend's codec. */
int read_compressed(const struct backend *backend, struct span packed, struct unit_output out,
                    struct error *error);

/* Adds a run at the end of the disk, which grows by its length. A row of like runs counts once. */
int append_run(struct backend *backend, struct run run, struct error *error);

/* Once the sizes of the disk, a unit and a table are set, makes an empty directory of `*count`. */
int allocate_directory(struct backend *backend, size_t *count, struct error *error);
/* Refuses more tables than fit in the file, since reading shared ones could take any time. */
int check_directory(const struct backend *backend, size_t count, size_t entry_size,
                    struct error *error);

/* The run that holds a byte of the disk. */
int find_run(const struct backend *backend, uint64_t offset, struct run *run, struct error *error);

/* Whether the file holds each byte of the disk at its own offset: raw, or a fixed VHD. */
static inline bool is_flat(const struct backend *backend)
{
	return !backend->pages;
}

/* The unit at the end of the disk may be stored whole, or only as far as the disk goes. */
static inline struct unit_output output_for(const struct backend *backend, const struct run *run,
                                            uint8_t *bytes)
{
	return (struct unit_output){bytes, (size_t)run->disk.length, backend->unit_size};
}

/* Refuses a variant of a format by name. */
#define fail_unreadable(error, what)                                                               \
	fail_with(error, "%s cannot be read; 'qemu-img convert -O raw' makes it a raw image", what)
