/* The image reader. The linker sends its reads here, so no input needs a file. */
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xxhash.h>

#include "format/disk/superblock.h"
#include "support/fuzz.h"
#include "support/pieces.h"

enum {
	MOST_VISITED = 12
};

struct visit {
	xfspack_reader *reader;
	bool is_sound;
	unsigned count;
};

static uint8_t disk[IMAGE_SIZE];

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's name */
ssize_t __wrap_read_fully_at(int fd, void *buffer, size_t size, uint64_t offset);

/* The image is followed by a copy with another label, so that comparing them takes the long way. */
ssize_t __wrap_read_fully_at(int fd, void *buffer, size_t size, uint64_t offset)
{
	const size_t start = offset % IMAGE_SIZE;

	(void)fd;
	size = size < IMAGE_SIZE - start ? size : IMAGE_SIZE - start;
	memcpy(buffer, disk + start, size);
	if (offset == IMAGE_SIZE && size >= sizeof(struct disk_superblock))
		((struct disk_superblock *)buffer)->label[0] ^= 1;
	return (ssize_t)size;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void expect(const struct visit *visit, bool succeeded)
{
	if (succeeded)
		return;
	require_clear(xfspack_reader_error(visit->reader));
	require(!visit->is_sound, "a sound image can be read", xfspack_reader_error(visit->reader));
}

static int take_finding(void *context, const struct xfspack_finding *finding)
{
	(void)context;
	require_clear(finding->message);
	return 0;
}

static int take_group(void *context, const struct xfspack_group *group)
{
	uint64_t blocks = 0;

	for (size_t i = 0; i < group->region_count; i++)
		blocks += group->regions[i].length;
	require(((struct visit *)context)->is_sound ? blocks == group->blocks
	                                            : blocks <= group->blocks,
	        "regions cover their AG once", NULL);
	return 0;
}

static int take_difference(void *context, const struct xfspack_difference *difference)
{
	(void)context;
	require(!difference->path, "an image has the files of its copy", difference->field);
	return 0;
}

static int take_extent(void *context, const struct xfspack_extent *extent)
{
	(void)context;
	require(extent->length > 0, "an extent has blocks", NULL);
	return 0;
}

static int take_file(void *context, const char *path, const struct xfspack_file *file)
{
	struct visit *visit = context;

	/* The rest of a large directory has nothing new, but some of it is in other leaves. */
	if (++visit->count > MOST_VISITED && visit->count % 64 != 0)
		return 0;
	expect(visit, xfspack_reader_extents(visit->reader, file->inode, take_extent, NULL) == 0);
	expect(visit, xfspack_reader_find(visit->reader, path, false));
	xfspack_reader_find(visit->reader, path, true);
	return 0;
}

/* The commands share their parsers, so after verifying, each input gets only one of them. */
static void read_some(xfspack_reader *reader, xfspack_reader *copy, int sink, uint64_t choice)
{
	struct visit visit = {reader, xfspack_reader_verify(reader, take_finding, NULL) == 0, 0};

	if (choice % 4 == 0)
		expect(&visit, xfspack_reader_survey(reader, take_group, &visit));
	if (choice % 4 == 1)
		expect(&visit, xfspack_reader_list(reader, "/", true, take_file, &visit) == 0);
	/* The data of a realtime file is out of reach. */
	visit.is_sound = visit.is_sound && xfspack_reader_summary(reader)->realtime_size == 0;
	if (choice % 4 == 2)
		expect(&visit, xfspack_reader_export(reader, "/", sink, NULL, NULL) == 0);
	if (choice % 4 == 3)
		expect(&visit, xfspack_reader_compare(reader, copy, take_difference, NULL) >= 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static int fd = -1;
	static int sink = -1;
	xfspack_reader *reader = xfspack_reader_new();
	xfspack_reader *copy = xfspack_reader_new();

	if (fd < 0) {
		fd = memfd_create("image", MFD_CLOEXEC);
		sink = open("/dev/null", O_WRONLY | O_CLOEXEC);
		require(sink >= 0 && ftruncate(fd, 2 * IMAGE_SIZE) == 0, "memfd", NULL);
	}
	lay_out(disk, data, size, false);
	xfspack_reader_set_offset(copy, IMAGE_SIZE);
	if (xfspack_reader_open_fd(copy, fd, "copy") < 0)
		require_clear(xfspack_reader_error(copy));
	else if (xfspack_reader_open_fd(reader, fd, "image") == 0)
		read_some(reader, copy, sink, XXH3_64bits(data, size));
	lay_out(disk, data, size, true);
	xfspack_reader_free(reader);
	xfspack_reader_free(copy);
	return 0;
}
