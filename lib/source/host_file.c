/*
 * A content's pointer is the file's name, and its number is the file_version() that was listed.
 *
 * Files are opened and read one by one. io_uring gains a few percent, and containers often forbid
 * it. The order of the host's inodes gains nothing, and copy_file_range(2) is slower than two
 * threads.
 */
#include "source/host_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/as_owner.h"
#include "host/descriptors.h"
#include "host/identity.h"
#include "host/io.h"

struct file_reader {
	struct host_cursor cursor;
	struct content file; /* the one that is open, if it has an origin */
	int fd;
	bool noatime_was_refused;
};

static const struct host_directory *directory_of(const struct content *content)
{
	return &((const struct listed_directory *)content->origin)->host;
}

static int fail_changed(const struct content *file, struct error *error)
{
	error_set(error, ERROR_FAILED, 0, CHANGED_MESSAGE);
	return fail_at_host(error, directory_of(file), file->pointer);
}

static int fail_call(const struct content *file, int errnum, const char *action,
                     struct error *error)
{
	return fail_host_call(error, errnum, action, directory_of(file), file->pointer);
}

static int finish_file(void *state, struct error *error)
{
	struct file_reader *reader = state;
	const struct content file = reader->file;
	struct stat status;

	if (!file.origin)
		return 0;

	const int errnum = fstat(reader->fd, &status) < 0 ? errno : 0;

	close(reader->fd);
	reader->file.origin = NULL;
	if (errnum)
		return fail_call(&file, errnum, "check it", error);
	return file_version(&status) == file.number ? 0 : fail_changed(&file, error);
}

/* The first read of a new file would write its access time. Only its owner may prevent that. */
static int open_quietly(struct file_reader *reader, int at, const char *name, int flags)
{
	if (!reader->noatime_was_refused) {
		const int fd = open_as_owner(at, name, flags | O_NOATIME);

		if (fd >= 0 || errno != EPERM)
			return fd;
		reader->noatime_was_refused = true;
	}
	return open_as_owner(at, name, flags);
}

static int open_file(void *state, const struct content *content, int *fd, struct error *error)
{
	struct file_reader *reader = state;

	if (content->origin != reader->file.origin || content->pointer != reader->file.pointer) {
		if (finish_file(reader, error) < 0)
			return -1;

		const int at = host_cursor_move(&reader->cursor, directory_of(content));
		/* The user's own path may be a symlink. A FIFO in the file's place must not block.
		 */
		const int flags = O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK |
		                  (at == AT_FDCWD ? 0 : O_NOFOLLOW);

		reader->fd = at == -1 ? -1 : open_quietly(reader, at, content->pointer, flags);
		if (reader->fd < 0)
			return fail_call(content, errno, "open", error);
		reader->file = *content;
	}
	*fd = reader->fd;
	return 0;
}

static int read_file(void *state, const struct content *content, uint64_t offset, void *buffer,
                     size_t size, struct error *error)
{
	int fd = -1;

	if (open_file(state, content, &fd, error) < 0)
		return -1;

	const ssize_t count = read_fully_at(fd, buffer, size, offset);
	const int errnum = errno;

	if (count >= 0 && (size_t)count == size)
		return 0;
	if (finish_file(state, error) < 0)
		return -1;
	return count < 0 ? fail_call(content, errnum, "read", error) : fail_changed(content, error);
}

static int prefetch_file(void *state, const struct content *content, uint64_t offset, size_t size,
                         struct error *error)
{
	int fd = -1;

	if (open_file(state, content, &fd, error) < 0)
		return -1;
	posix_fadvise(fd, (off_t)offset, (off_t)size, POSIX_FADV_WILLNEED);
	return 0;
}

static int find_file_data(void *state, const struct content *content, uint64_t *start,
                          uint64_t *end, struct error *error)
{
	int fd = -1;

	if (open_file(state, content, &fd, error) < 0)
		return -1;
	narrow_to_data(fd, start, end);
	return 0;
}

static void free_reader(void *state)
{
	struct file_reader *reader = state;

	if (reader->file.origin)
		close(reader->fd);
	host_cursor_close(&reader->cursor);
}

static void close_root(const struct content_origin *origin)
{
	const struct host_directory *root = &((const struct listed_directory *)origin)->host;

	if (!root->parent)
		close(root->fd);
}

static const struct content_methods HOST_FILE = {
	.state_size = sizeof(struct file_reader),
	.read = read_file,
	.prefetch = prefetch_file,
	.find_data = find_file_data,
	.open_file = open_file,
	.finish = finish_file,
	.free_state = free_reader,
	.free_origin = close_root,
};

const struct listed_directory WORKING_DIRECTORY = {{&HOST_FILE}, {.name = "", .fd = AT_FDCWD}};

struct listed_directory *list_root(struct tree *tree, int fd, const char *name, struct error *error)
{
	struct listed_directory *root = arena_allocate(&tree->arena, sizeof(*root));
	const char *copy = arena_copy(&tree->arena, name, strlen(name));

	if (!root || !copy) {
		fail_memory(error);
		return NULL;
	}
	*root = (struct listed_directory){
		{&HOST_FILE},
		{.name = copy, .fd = open_as_owner(fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC)}};
	if (root->host.fd < 0) {
		fail_errno(error, errno, "%s: cannot open", name);
		return NULL;
	}
	return tree_add_origin(tree, &root->origin, error) < 0 ? NULL : root;
}

void spare_descriptor(struct tree *tree, struct listed_directory *root)
{
	const char *path = trade_for_path(root->host.fd, tree->origins.count, &tree->arena);

	if (path)
		root->host =
			(struct host_directory){.parent = &WORKING_DIRECTORY.host, .name = path};
}

const struct listed_directory *
list_subdirectory(struct arena *arena, const struct listed_directory *parent, const char *name)
{
	struct listed_directory *directory = arena_allocate(arena, sizeof(*directory));

	if (directory)
		*directory = (struct listed_directory){{&HOST_FILE},
		                                       {.parent = &parent->host, .name = name}};
	return directory;
}

struct content host_file_content(const struct listed_directory *directory, const char *name,
                                 const struct stat *status)
{
	return (struct content){.size = (uint64_t)status->st_size,
	                        .origin = &directory->origin,
	                        .pointer = name,
	                        .number = file_version(status),
	                        .identity = file_identity(status)};
}

const char *keep_real_path(struct arena *arena, const char *path, struct error *error)
{
	char *real = realpath(path, NULL);
	const char *copy = real ? arena_copy(arena, real, strlen(real)) : NULL;

	if (!copy)
		fail_errno(error, real ? ENOMEM : errno, "cannot follow %s", path);
	free(real);
	return copy;
}
