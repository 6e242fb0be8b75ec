#include "host/sysfs.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/io.h"

const char *sysfs_text(const char *directory, const char *name, char value[PATH_MAX])
{
	snprintf(value, PATH_MAX, "%s/%s", directory, name);

	const int fd = open(value, O_RDONLY | O_CLOEXEC);
	const ssize_t length = fd < 0 ? 0 : read_fully(fd, value, PATH_MAX);

	if (fd >= 0)
		close(fd);
	value[length > 0 ? length - 1 : 0] = '\0';
	return value;
}

uint64_t sysfs_number(const char *directory, const char *name)
{
	char value[PATH_MAX];

	return strtoull(sysfs_text(directory, name, value), NULL, 10);
}
