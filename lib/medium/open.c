/* Opens and closes a medium, and knows a format by its content. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/magic.h"
#include "format/wrapper/qcow2.h"
#include "format/wrapper/seekable_zstd.h"
#include "format/wrapper/simg.h"
#include "format/wrapper/vhd.h"
#include "format/wrapper/vmdk.h"
#include "host/block_device.h"
#include "medium/backend.h"
#include "medium/medium.h"

enum {
	HEAD_SIZE = 32,
	PAGE_CACHE_SIZE = 4 << 20,
	UNIT_CACHE_SIZE = 64 << 20,
};

static const struct magic WRAPPERS[] = {
	{QCOW2_MAGIC, &QCOW2_WRAPPER},
	{VMDK_MAGIC, &VMDK_WRAPPER},
	{SIMG_MAGIC, &SIMG_WRAPPER},
	{ZSTD_FRAME_MAGIC, &ZSTD_WRAPPER},
};

static const struct magic UNREADABLE[] = {
	{VHD_MAGIC, "a dynamic or differencing VHD"},
	{"vhdxfile", "a VHDX file"},
	{"<<< ", "a VDI file"},
	{"# Disk DescriptorFile", "a VMDK descriptor with extent files"},
	{"COWD", "a VMDK of type vmfsSparse"},
	{"QED", "a QED file"},
	{"WithoutFreeSpace", "a Parallels disk"},
	{"WithouFreSpacExt", "a Parallels disk"},
};

static int open_raw(struct backend *backend, struct error *error)
{
	const struct span all = {0, backend->file_size};

	return append_run(backend, (struct run){all, all, .kind = RUN_PLAIN}, error);
}

static const struct wrapper RAW_WRAPPER = {.name = "raw", .open = open_raw};

static int measure_file(struct backend *backend, struct error *error)
{
	struct stat status;

	if (fstat(backend->fd, &status) < 0)
		return fail_errno(error, errno, "cannot examine it");
	if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode))
		return fail_with(error, "an image must be a regular file or a block device");

	const off_t size =
		S_ISREG(status.st_mode) ? status.st_size : lseek(backend->fd, 0, SEEK_END);

	if (size < 0)
		return fail_errno(error, errno, "cannot find its size");
	backend->file_size = (uint64_t)size;
	backend->sector_size = S_ISBLK(status.st_mode) ? device_sector_size(backend->fd) : 512;
	return 0;
}

/* Leaves the wrapper unset if the file's first bytes are those of the disk. */
static int recognize_head(struct backend *backend, struct error *error)
{
	char head[HEAD_SIZE];
	const size_t size = (size_t)min_u64(sizeof(head), backend->file_size);

	if (read_file(backend, 0, head, size, error) < 0)
		return -1;

	const char *unreadable = magic_find(UNREADABLE, COUNT_OF(UNREADABLE), head, size);

	if (unreadable)
		return fail_unreadable(error, unreadable);
	backend->wrapper = magic_find(WRAPPERS, COUNT_OF(WRAPPERS), head, size);
	return 0;
}

static int open_flat(struct backend *backend, struct error *error)
{
	const int is_vhd = has_vhd_footer(backend, error);

	if (is_vhd < 0)
		return -1;
	backend->wrapper = is_vhd ? &VHD_WRAPPER : &RAW_WRAPPER;
	return backend->wrapper->open(backend, error);
}

static int open_wrapped(struct backend *backend, struct error *error)
{
	backend->sector_size = 512;
	backend->pages = cache_new(TABLE_PAGE_SIZE, PAGE_CACHE_SIZE, error);
	if (!backend->pages)
		return -1;
	if (backend->wrapper->open(backend, error) < 0)
		return fail_in(error, "%s", backend->wrapper->name);
	if (backend->unit_size == 0)
		return 0;
	backend->units = cache_new(backend->unit_size, UNIT_CACHE_SIZE, error);
	return backend->units ? 0 : -1;
}

static int open_medium(struct medium *medium, int fd, bool may_be_wrapped, struct error *error)
{
	struct backend *backend = allocate_zeroed(1, sizeof(*backend), error);

	*medium = (struct medium){.backend = backend};
	if (!backend)
		return -1;
	backend->fd = fd;
	if (measure_file(backend, error) < 0 ||
	    (may_be_wrapped && recognize_head(backend, error) < 0) ||
	    (backend->wrapper ? open_wrapped(backend, error) : open_flat(backend, error)) < 0) {
		medium_close(medium);
		return -1;
	}
	medium->size = backend->disk_size;
	return 0;
}

int medium_open(struct medium *medium, int fd, struct error *error)
{
	return open_medium(medium, fd, true, error);
}

int medium_open_flat(struct medium *medium, int fd, struct error *error)
{
	return open_medium(medium, fd, false, error);
}

void medium_close(struct medium *medium)
{
	struct backend *backend = medium->backend;

	*medium = (struct medium){0};
	if (!backend)
		return;
	cache_free(backend->units);
	cache_free(backend->pages);
	free(backend->tables);
	free(backend->runs.items);
	free(backend);
}
