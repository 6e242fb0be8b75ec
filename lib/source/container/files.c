#include "source/container/files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "host/entry.h"

static int list_archive(struct container_files *files, const struct source_context *context, int fd,
                        const char *path, struct error *error)
{
	struct source_context outer = {.tree = &files->members,
	                               .monitor = context->monitor,
	                               .jobs = context->jobs,
	                               .options = context->options,
	                               .spool_options = context->spool_options};

	outer.options.whiteouts = false;
	outer.spool_options.limit = 0;
	if (tree_init(&files->members, (struct timestamp){0}, context->tree->max_entries, error) <
	    0)
		return -1;

	const int result = source_add_archive(&outer, fd, path, error);

	source_context_free(&outer);
	return result;
}

int container_open(struct container_files *files, const struct source_context *context, int fd,
                   const char *path, bool is_archive, struct error *error)
{
	bool is_directory;

	*files = (struct container_files){.directory = is_archive ? -1 : fd, .open_fd = -1};
	if (is_archive)
		return list_archive(files, context, fd, path, error);
	if (host_is_directory(fd, path, &is_directory, error) < 0)
		return -1;
	return is_directory
	               ? 0
	               : fail_with(error,
	                           "%s is no directory; name an archive with oci-archive:", path);
}

static void close_file(struct container_files *files)
{
	if (files->open_fd >= 0)
		close(files->open_fd);
	files->open_fd = -1;
}

void container_close(struct container_files *files)
{
	close_file(files);
	tree_free(&files->members);
}

static int check_path(const char *path, struct error *error)
{
	if (strlen(path) >= PATH_MAX)
		return fail_with(error, "the path is too long");
	for (const char *name = path; name; name = strchr(name, '/')) {
		name += name != path;
		if (path[0] == '/' || (strcspn(name, "/") == 2 && strncmp(name, "..", 2) == 0))
			return fail_with(error, "the path leads out of the image");
	}
	return 0;
}

/* Looks before it opens, since opening a device or a FIFO is not harmless. */
static int open_component(struct container_files *files, const char *name, bool is_last,
                          struct stat *status, struct error *error)
{
	const int parent = files->open_fd >= 0 ? files->open_fd : files->directory;

	if (fstatat(parent, name, status, AT_SYMLINK_NOFOLLOW) < 0)
		return errno == ENOENT ? fail_with(error, "the image lacks this file")
		                       : fail_errno(error, errno, "cannot open");
	if (S_ISLNK(status->st_mode))
		return fail_with(error, "%s is a symlink, which could lead out of the image", name);
	if (is_last && !S_ISREG(status->st_mode))
		return fail_with(error, "this is not a regular file");

	const int fd = openat(parent, name,
	                      O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK |
	                              (is_last ? 0 : O_DIRECTORY));

	if (fd < 0)
		return fail_errno(error, errno, "cannot open");
	close_file(files);
	files->open_fd = fd;
	return 0;
}

static int open_in_directory(struct container_files *files, const char *path,
                             struct file_range *range, struct error *error)
{
	char copy[PATH_MAX];
	struct stat status = {0};

	close_file(files);
	for (char *rest = memcpy(copy, path, strlen(path) + 1); rest;) {
		const char *name = strsep(&rest, "/");

		if (open_component(files, name, !rest, &status, error) < 0)
			return -1;
	}
	*range = (struct file_range){files->open_fd, 0, (uint64_t)status.st_size, true};
	return 0;
}

/* `docker save` stores a repeated layer as a symlink, which resolves within the archive. */
static int find_in_archive(struct container_files *files, const char *path,
                           struct file_range *range, struct error *error)
{
	struct node *node;

	if (tree_follow(&files->members, path, &node, error) < 0)
		return -1;
	if (!node)
		return fail_with(error, "the image lacks this file");

	const struct content *content = &node->content;

	if (!S_ISREG(node->mode))
		return fail_with(error, "this is not a regular file");
	if (content->size == 0) {
		*range = (struct file_range){.fd = -1};
		return 0;
	}

	uint64_t offset;
	const struct store *store = store_of(content, &offset);

	if (!store)
		return fail_with(error,
		                 "the file is stored sparse; make the archive without --sparse");
	*range = (struct file_range){store->fd, offset, content->size, store->can_change};
	return 0;
}

static int find_file(struct container_files *files, const char *path, struct file_range *range,
                     struct error *error)
{
	if (check_path(path, error) < 0)
		return -1;
	return files->directory >= 0 ? open_in_directory(files, path, range, error)
	                             : find_in_archive(files, path, range, error);
}

bool container_has(struct container_files *files, const char *path)
{
	struct node *node = NULL;
	struct error ignored;

	if (files->directory >= 0)
		return faccessat(files->directory, path, F_OK, AT_SYMLINK_NOFOLLOW) == 0 ||
		       errno != ENOENT;
	return tree_find(&files->members, path, &node, &ignored) < 0 || node;
}

int container_open_blob(struct container_files *files, const struct blob *blob,
                        struct file_range *range, struct error *error)
{
	if (find_file(files, blob->path, range, error) < 0)
		return fail_in(error, "%s", blob->path);
	if (blob->size >= 0 && (uint64_t)blob->size != range->size)
		return fail_with(error,
		                 "%s: the file has %" PRIu64 " bytes, but the image says %" PRId64,
		                 blob->path, range->size, blob->size);
	return 0;
}
