#include "source/container/files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <nettle/base64.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/entry.h"
#include "source/spool.h"
#include "tree/defect.h"

static int list_archive(struct container_files *files, struct source_context *context, int fd,
                        const char *path, struct error *error)
{
	struct source_context outer = {.tree = &files->members,
	                               .monitor = context->monitor,
	                               .jobs = context->jobs,
	                               .options = context->options,
	                               .spool_options = context->spool_options,
	                               .losses.trailers = context->losses.trailers};

	outer.options.whiteouts = false;
	outer.spool_options.limit = 0;
	if (tree_init(&files->members, (struct timestamp){0}, context->tree->max_entries, error) <
	    0)
		return -1;

	const int result = source_add_archive(&outer, fd, path, error);

	context->losses.trailers = outer.losses.trailers;
	source_context_free(&outer);
	return result;
}

int container_open(struct container_files *files, struct source_context *context, int fd,
                   const char *path, bool is_archive, struct error *error)
{
	bool is_directory;

	*files = (struct container_files){
		.directory = is_archive ? -1 : fd, .open_fd = -1, .context = context};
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
	spool_free(files->copies);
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

/*
 * Looks before it opens, since opening a device or a FIFO is not harmless. A symlink may lead
 * anywhere if a digest pins what is found there.
 */
static int open_component(struct container_files *files, const char *name, bool is_last,
                          bool has_digest, struct stat *status, struct error *error)
{
	const int parent = files->open_fd >= 0 ? files->open_fd : files->directory;

	if (fstatat(parent, name, status, has_digest ? 0 : AT_SYMLINK_NOFOLLOW) < 0)
		return errno == ENOENT ? fail_with(error, "the image lacks this file")
		                       : fail_errno(error, errno, "cannot open");
	if (S_ISLNK(status->st_mode))
		return fail_with(error, "%s is a symlink, which could lead out of the image", name);
	if (is_last && !S_ISREG(status->st_mode))
		return fail_with(error, "this is not a regular file");

	const int fd = openat(parent, name,
	                      O_RDONLY | O_CLOEXEC | O_NONBLOCK | (has_digest ? 0 : O_NOFOLLOW) |
	                              (is_last ? 0 : O_DIRECTORY));

	if (fd < 0)
		return fail_errno(error, errno, "cannot open");
	close_file(files);
	files->open_fd = fd;
	return 0;
}

static int open_in_directory(struct container_files *files, const struct blob *blob,
                             struct input_range *range, struct error *error)
{
	char copy[PATH_MAX];
	struct stat status = {0};

	close_file(files);
	for (char *rest = memcpy(copy, blob->path, strlen(blob->path) + 1); rest;) {
		const char *name = strsep(&rest, "/");

		if (open_component(files, name, !rest, blob->digest != NULL, &status, error) < 0)
			return -1;
	}
	*range = (struct input_range){files->open_fd, 0, (uint64_t)status.st_size, true};
	return 0;
}

static int prepare_copies(struct container_files *files, struct error *error)
{
	if (!files->copies)
		files->copies = spool_new(&files->members,
		                          files->context->spool_options.directories, error);
	return files->copies ? 0 : -1;
}

static int append_copy(struct container_files *files, const void *bytes, size_t size,
                       struct error *error)
{
	return spool_append(files->copies, bytes, size, error) < 0
	               ? -1
	               : spool_flush(files->copies, error);
}

static int decode_embedded(struct container_files *files, const char *base64,
                           struct input_range *range, struct error *error)
{
	const size_t length = strlen(base64);
	struct base64_decode_ctx decoder;
	size_t size = 0;

	if (prepare_copies(files, error) < 0)
		return -1;

	uint8_t *bytes = allocate_zeroed(BASE64_DECODE_LENGTH(length), 1, error);

	if (!bytes)
		return -1;
	base64_decode_init(&decoder);

	const bool is_valid = base64_decode_update(&decoder, &size, bytes, length, base64);

	*range = (struct input_range){spool_store(files->copies)->fd, spool_end(files->copies),
	                              size, false};

	const int result = is_valid ? append_copy(files, bytes, size, error)
	                            : fail_with(error, "the data in its descriptor is not base64");

	free(bytes);
	return result;
}

/* Brings a member that was stored sparse into one piece. */
static int fill_holes(struct container_files *files, struct content *content, struct error *error)
{
	if (content->size > files->context->options.max_input)
		return fail_advising(error, "raise --max-input",
		                     "the file is too large with its holes");
	if (prepare_copies(files, error) < 0)
		return -1;

	const uint64_t start = spool_end(files->copies);
	struct content_reader reader = {0};
	void *buffer = allocate_zeroed(INPUT_CHUNK_SIZE, 1, error);
	bool failed = !buffer;

	for (uint64_t at = 0; !failed && at < content->size; at += INPUT_CHUNK_SIZE) {
		const size_t size = (size_t)min_u64(content->size - at, INPUT_CHUNK_SIZE);

		failed = monitor_advance(files->context->monitor, 0, error) < 0 ||
		         content_read(&reader, content, at, buffer, size, error) < 0 ||
		         append_copy(files, buffer, size, error) < 0;
	}
	content_reader_free(&reader);
	free(buffer);
	if (failed)
		return -1;
	*content = stored_content(spool_store(files->copies), start, content->size);
	return 0;
}

/* `docker save` stores a repeated layer as a symlink, which resolves within the archive. */
static int find_in_archive(struct container_files *files, const char *path,
                           struct input_range *range, struct error *error)
{
	struct node *node;

	if (tree_follow(&files->members, path, &node, error) < 0)
		return -1;
	if (!node)
		return fail_with(error, "the image lacks this file");

	struct content *content = &node->content;

	if (node->defect)
		return fail_defect(node->defect, error);
	if (!S_ISREG(node->mode))
		return fail_with(error, "this is not a regular file");
	if (content->size == 0) {
		*range = (struct input_range){.fd = -1};
		return 0;
	}

	uint64_t offset;

	if (!store_of(content, &offset) && fill_holes(files, content, error) < 0)
		return -1;

	const struct store *store = store_of(content, &offset);

	*range = (struct input_range){store->fd, offset, content->size, store->can_change};
	return 0;
}

static int find_file(struct container_files *files, const struct blob *blob,
                     struct input_range *range, struct error *error)
{
	if (check_path(blob->path, error) < 0)
		return -1;
	if (blob->data && !container_has(files, blob->path))
		return decode_embedded(files, blob->data, range, error);
	return files->directory >= 0 ? open_in_directory(files, blob, range, error)
	                             : find_in_archive(files, blob->path, range, error);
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

bool container_has_blob(struct container_files *files, const struct blob *blob)
{
	return blob->data || container_has(files, blob->path);
}

int container_open_blob(struct container_files *files, const struct blob *blob,
                        struct input_range *range, struct error *error)
{
	if (find_file(files, blob, range, error) < 0)
		return fail_in(error, "%s", blob->path);
	if (blob->size >= 0 && (uint64_t)blob->size != range->size)
		return fail_with(error,
		                 "%s: the file has %" PRIu64 " bytes, but the image says %" PRId64,
		                 blob->path, range->size, blob->size);
	return 0;
}
