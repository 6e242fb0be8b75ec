#include "host/identity.h"

#include <xxhash.h>

#include "base/arithmetic.h"

uint64_t file_identity(const struct stat *status)
{
	const bool is_device = S_ISBLK(status->st_mode);
	const uint64_t fields[] = {is_device ? status->st_rdev : status->st_dev,
	                           is_device ? 0 : status->st_ino};

	return max_u64(XXH3_64bits(fields, sizeof(fields)), 1);
}

uint64_t file_version(const struct stat *status)
{
	const uint64_t fields[] = {
		status->st_dev,
		status->st_ino,
		(uint64_t)status->st_size,
		(uint64_t)status->st_mtim.tv_sec,
		(uint64_t)status->st_mtim.tv_nsec,
		(uint64_t)status->st_ctim.tv_sec,
		(uint64_t)status->st_ctim.tv_nsec,
	};

	return XXH3_64bits(fields, sizeof(fields));
}

uint64_t held_file_version(struct stat status)
{
	status.st_ctim = (struct timespec){0};
	return file_version(&status);
}
