#include "host/staged_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum {
	MAX_NAME_ATTEMPTS = 10000
};

struct descriptor_path {
	char text[32];
};

/* The only way for an ordinary user to link a file that has no name. */
static struct descriptor_path path_of(int fd)
{
	struct descriptor_path path;

	snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d", fd);
	return path;
}

/* Links the open file to the hidden name, or creates the file if none is open. */
static int claim_hidden_name(struct staged_file *file, mode_t mode)
{
	if (file->fd >= 0)
		return linkat(AT_FDCWD, path_of(file->fd).text, file->directory, file->hidden_name,
		              AT_SYMLINK_FOLLOW);
	file->fd = openat(file->directory, file->hidden_name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC,
	                  mode);
	return file->fd < 0 ? -1 : 0;
}

static int take_hidden_name(struct staged_file *file, mode_t mode)
{
	for (int attempt = 0; attempt < MAX_NAME_ATTEMPTS; attempt++) {
		snprintf(file->hidden_name, sizeof(file->hidden_name), ".xfspack-%d-%d",
		         (int)getpid(), attempt);
		if (claim_hidden_name(file, mode) == 0)
			return 0;
		if (errno != EEXIST)
			break;
	}
	file->hidden_name[0] = '\0';
	return -1;
}

static void try_nameless(struct staged_file *file, mode_t mode)
{
	file->fd = openat(file->directory, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
	if (file->fd >= 0 && access(path_of(file->fd).text, F_OK) < 0) {
		close(file->fd);
		file->fd = -1;
	}
}

int staged_file_create(struct staged_file *file, const struct host_place *place, mode_t mode)
{
	file->name = place->name;
	file->directory = open(place->directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (file->directory < 0)
		return -1;
	try_nameless(file, mode);
	return file->fd < 0 ? take_hidden_name(file, mode) : 0;
}

int staged_file_seal(struct staged_file *file)
{
	if (!file->hidden_name[0] && take_hidden_name(file, 0) < 0)
		return -1;

	/* Network filesystems report failed writes only when a descriptor is closed. */
	const int copy = fcntl(file->fd, F_DUPFD_CLOEXEC, 0);

	return copy < 0 ? -1 : close(copy);
}

static int take_name(struct staged_file *file, unsigned flags, enum staged_state state)
{
	if (renameat2(file->directory, file->hidden_name, file->directory, file->name, flags) < 0)
		return -1;
	file->state = state;
	if (state != STAGED_EXCHANGED)
		file->hidden_name[0] = '\0';
	return 0;
}

/* NFS and some FUSE filesystems take no flags for a rename. */
static bool is_unsupported(int errnum)
{
	return errnum == EINVAL || errnum == ENOSYS || errnum == EOPNOTSUPP;
}

int staged_file_add(struct staged_file *file)
{
	struct stat status;

	if (take_name(file, RENAME_NOREPLACE, STAGED_ADDED) == 0)
		return 0;
	if (!is_unsupported(errno))
		return -1;
	if (fstatat(file->directory, file->name, &status, AT_SYMLINK_NOFOLLOW) == 0)
		errno = EEXIST;
	return errno == ENOENT ? take_name(file, 0, STAGED_ADDED) : -1;
}

int staged_file_replace(struct staged_file *file)
{
	if (take_name(file, RENAME_EXCHANGE, STAGED_EXCHANGED) == 0)
		return 0;
	return is_unsupported(errno) || errno == ENOENT ? take_name(file, 0, STAGED_FINAL) : -1;
}

int staged_file_sync_name(const struct staged_file *file)
{
	const int fd = openat(file->directory, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return -1;

	const int problem = fsync(fd) < 0 && errno != EINVAL ? errno : 0;

	close(fd);
	errno = problem;
	return problem ? -1 : 0;
}

bool staged_file_revert(struct staged_file *file)
{
	if (file->state == STAGED_ADDED)
		return unlinkat(file->directory, file->name, 0) == 0;
	if (file->state == STAGED_EXCHANGED)
		return take_name(file, 0, STAGED_HIDDEN) == 0;
	return file->state == STAGED_HIDDEN;
}

void staged_file_close(struct staged_file *file)
{
	if (file->fd >= 0)
		close(file->fd);
	if (file->hidden_name[0])
		unlinkat(file->directory, file->hidden_name, 0);
	if (file->directory >= 0)
		close(file->directory);
	*file = STAGED_FILE_NONE;
}
