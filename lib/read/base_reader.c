#include "read/base_reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/identity.h"
#include "read/image.h"
#include "read/inode.h"
#include "read/quota_limits.h"
#include "read/surveyor.h"

struct base_reader {
	int fd;
	struct medium disk;
	struct filesystem fs;
	struct quota_limits quota_limits[QUOTA_KINDS];
	struct arena arena; /* holds the limits */
};

static int open_base(struct base_reader *reader, const char *path, struct base_facts *facts,
                     struct error *error)
{
	struct filesystem *fs = &reader->fs;
	const struct image_place place = {.how_to_choose = "a device or a copy of that partition"};
	struct stat status;
	struct inode root;

	/* Without O_NONBLOCK a FIFO would wait for a writer, only to be refused. */
	reader->fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	if (reader->fd < 0 || fstat(reader->fd, &status) < 0)
		return fail_errno(error, errno, "cannot open it");
	if (image_open(&reader->disk, fs, reader->fd, place, error) < 0)
		return -1;
	if (inode_read(fs, fs->root, &root, error) < 0)
		return fail_in(error, "it is not sound: the root");

	const bool is_plain =
		S_ISREG(status.st_mode) && strcmp(medium_format(&reader->disk), "raw") == 0;

	*facts = (struct base_facts){
		fs->super,
		root.core,
		fs->metadata_uuid,
		{is_plain ? reader->fd : -1, fs->medium.start, file_version(&status)},
		medium_format(&reader->disk)};
	return 0;
}

struct base_reader *base_reader_open(const char *path, struct base_facts *facts,
                                     struct error *error)
{
	struct base_reader *reader = allocate_zeroed(1, sizeof(*reader), error);

	if (!reader || open_base(reader, path, facts, error) == 0)
		return reader;
	base_reader_close(reader);
	return NULL;
}

int base_reader_survey(struct base_reader *reader, struct survey *survey, struct error *error)
{
	if (survey_filesystem(&reader->fs, survey, error) < 0)
		return -1;
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++)
		if (read_quota_limits(&reader->fs, kind, &reader->arena,
		                      &reader->quota_limits[kind], error) < 0)
			return -1;
	return 0;
}

struct quota_limits base_reader_quota_limits(const struct base_reader *reader, enum quota_kind kind)
{
	return reader->quota_limits[kind];
}

void base_reader_close(struct base_reader *reader)
{
	if (!reader)
		return;
	arena_free(&reader->arena);
	medium_close(&reader->disk);
	if (reader->fd >= 0)
		close(reader->fd);
	free(reader);
}
