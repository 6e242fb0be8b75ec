#include "sink/staged_file.h"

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

/* As far as this user and this filesystem allow. */
static int inherit_permissions(int fd, const struct stat *old)
{
	if (fchown(fd, old->st_uid, old->st_gid) < 0 && fchown(fd, (uid_t)-1, old->st_gid) < 0 &&
	    errno == EIO)
		return -1;
	if (fchmod(fd, old->st_mode & ACCESSPERMS) < 0 && errno != EPERM && errno != EOPNOTSUPP &&
	    errno != ENOSYS)
		return -1;
	return 0;
}

int staged_file_create(struct staged_file *file, const struct host_place *place,
                       const struct stat *old)
{
	const mode_t mode = old ? old->st_mode & ACCESSPERMS : DEFFILEMODE;

	file->directory = open(place->directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (file->directory < 0)
		return -1;
	try_nameless(file, mode);
	if (file->fd < 0 && take_hidden_name(file, mode) < 0)
		return -1;
	return old ? inherit_permissions(file->fd, old) : 0;
}

int staged_file_seal(struct staged_file *file, bool sync)
{
	const int fd = file->fd;

	if ((sync && fsync(fd) < 0) || (!file->hidden_name[0] && take_hidden_name(file, 0) < 0))
		return -1;
	file->fd = -1;
	/* Network filesystems report failed writes only now. */
	return close(fd);
}

static int sync_directory(int directory)
{
	const int fd = openat(directory, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return -1;

	const int problem = fsync(fd) < 0 && errno != EINVAL ? errno : 0;

	close(fd);
	errno = problem;
	return problem ? -1 : 0;
}

int staged_file_publish(struct staged_file *file, const struct host_place *place, bool sync)
{
	if (renameat(file->directory, file->hidden_name, file->directory, place->name) < 0)
		return -1;
	file->hidden_name[0] = '\0';
	return sync ? sync_directory(file->directory) : 0;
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
