#include "output/target/old_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "host/file_users.h"
#include "medium/partitions.h"

/* A format that cannot be read shows no partitions. */
static int open_old_disk(struct medium *disk, int fd, struct error *error)
{
	if (medium_open(disk, fd, error) == 0)
		return 0;
	medium_close(disk);
	return error->kind == ERROR_MEMORY ? -1 : medium_open_flat(disk, fd, error);
}

static int refuse_partitioned(int fd, struct error *error)
{
	struct medium disk;
	struct partition_table table = {0};
	const bool failed = open_old_disk(&disk, fd, error) < 0 ||
	                    partition_table_read(&disk, &table, error) < 0;
	const size_t count = table.partitions.count;

	partition_table_free(&table);
	medium_close(&disk);
	if (failed || count == 0)
		return failed ? -1 : 0;
	return fail_with(error, "it is a partitioned disk; name a partition with --partition, "
	                        "or use -f (--force) to replace the whole disk");
}

static int examine(int fd, const struct target *target, struct error *error)
{
	if (refuse_file_being_built(fd, error) < 0)
		return -1;
	if (target->force)
		return 0;

	const char *user = writing_user_of(fd);

	if (user)
		return fail_with(
			error, "%s has it open for writing; use -f (--force) to replace it", user);
	return target->is_for_disk ? 0 : refuse_partitioned(fd, error);
}

int check_old_file(const struct target *target, struct error *error)
{
	const char *name = target->name;
	const int fd = open(name, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);

	if (fd < 0)
		return errno == ENOENT || errno == EACCES ? 0
		                                          : fail_errno(error, errno, "%s", name);

	const int result = examine(fd, target, error);

	close(fd);
	return result < 0 ? fail_in(error, "%s", name) : 0;
}
