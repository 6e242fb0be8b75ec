/* Takes note of the sources, and of how they are to be read. */
#include "inputs.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "handle.h"
#include "source/container/platform.h"
#include "source/source.h"

int inputs_check_open(xfspack *image)
{
	if (!image)
		return -1;
	if (image->inputs.loaded)
		return fail_usage(&image->error, "the sources have been read; sources and rules "
		                                 "must come before the first plan or write");
	return 0;
}

int inputs_check_time(xfspack *image, uint32_t nanoseconds)
{
	if (inputs_check_open(image) < 0)
		return -1;
	if (nanoseconds >= 1000000000)
		return fail_usage(&image->error, "nanoseconds must be fewer than 1000000000");
	return 0;
}

const char *inputs_keep(xfspack *image, const char *what, const char *text)
{
	if (inputs_check_open(image) < 0)
		return NULL;
	if (!text || !*text) {
		fail_usage(&image->error, "%s is empty", what);
		return NULL;
	}

	const char *copy = arena_copy(&image->inputs.arena, text, strlen(text));

	if (!copy)
		fail_memory(&image->error);
	return copy;
}

int inputs_note_file(xfspack *image, const char *name)
{
	return array_append(&image->inputs.files, &image->error, (struct named_file){name, 0});
}

static int add_named(xfspack *image, struct input input)
{
	const bool is_container = input.kind == INPUT_CONTAINER;
	const char *path =
		is_container ? source_container_path(&image->inputs.arena, input.name) : input.name;
	struct stat status;

	if (!path)
		return fail_memory(&image->error);
	if (!is_container && stat(path, &status) < 0)
		return fail_errno(&image->error, errno, "%s", path);
	input.fd = -1;
	return inputs_note_file(image, path) < 0
	               ? -1
	               : array_append(&image->inputs.sources, &image->error, input);
}

int xfspack_add_path(xfspack *image, const char *source)
{
	const char *name = inputs_keep(image, "the source's name", source);

	if (!name)
		return -1;
	if (starts_with(name, "dir:"))
		return add_named(image, (struct input){.kind = INPUT_DIRECTORY,
		                                       .name = name + strlen("dir:")});
	if (starts_with(name, "tar:"))
		return add_named(image, (struct input){.kind = INPUT_ARCHIVE,
		                                       .name = name + strlen("tar:")});
	return add_named(image, (struct input){.kind = source_is_container(name) ? INPUT_CONTAINER
	                                                                         : INPUT_FILE,
	                                       .name = name});
}

int xfspack_add_protofile(xfspack *image, const char *path, bool slashes_are_spaces)
{
	const struct input input = {.kind = INPUT_PROTOFILE,
	                            .name = inputs_keep(image, "the protofile's name", path),
	                            .slashes_are_spaces = slashes_are_spaces};

	return input.name ? add_named(image, input) : -1;
}

int xfspack_add_fd(xfspack *image, int fd, const char *name)
{
	struct input input = {
		.kind = INPUT_FILE,
		.name = inputs_keep(image, "the source's name", name ? name : "input")};
	struct stat status;

	if (!input.name || array_reserve(&image->inputs.sources, 1, &image->error) < 0)
		return -1;
	if (fstat(fd, &status) < 0)
		return fail_errno(&image->error, errno, "%s", input.name);
	if (array_append(&image->inputs.files, &image->error,
	                 (struct named_file){input.name, content_identity(&status)}) < 0)
		return -1;
	input.fd = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	if (input.fd < 0)
		return fail_errno(&image->error, errno, "%s", input.name);
	return array_append(&image->inputs.sources, &image->error, input);
}

int xfspack_set_platform(xfspack *image, const char *platform)
{
	const char *copy = inputs_keep(image, "the platform", platform);

	if (!copy || platform_parse(copy, &(struct platform){0}, &image->error) < 0)
		return -1;
	image->inputs.platform = copy;
	return 0;
}

int xfspack_set_whiteouts(xfspack *image, bool whiteouts)
{
	if (inputs_check_open(image) < 0)
		return -1;
	image->inputs.whiteouts = whiteouts;
	return 0;
}

int xfspack_set_allow_unterminated(xfspack *image, bool allow)
{
	if (inputs_check_open(image) < 0)
		return -1;
	image->inputs.allow_unterminated = allow;
	return 0;
}

int xfspack_set_spool_directory(xfspack *image, const char *directory)
{
	const char *copy = inputs_keep(image, "the spool directory's name", directory);

	if (!copy)
		return -1;
	image->inputs.spool_directory = copy;
	return 0;
}

static int check_limit(xfspack *image, uint64_t limit)
{
	if (inputs_check_open(image) < 0)
		return -1;
	return limit ? 0 : fail_usage(&image->error, "a limit must be at least 1");
}

int xfspack_set_max_entries(xfspack *image, uint64_t entries)
{
	if (check_limit(image, entries) < 0)
		return -1;
	image->inputs.max_entries = entries;
	return 0;
}

int xfspack_set_max_input(xfspack *image, uint64_t bytes)
{
	if (check_limit(image, bytes) < 0)
		return -1;
	image->inputs.max_input = bytes;
	return 0;
}

void inputs_free(struct inputs *inputs)
{
	for (size_t i = 0; i < inputs->sources.count; i++) {
		if (inputs->sources.items[i].fd >= 0)
			close(inputs->sources.items[i].fd);
		free(inputs->sources.items[i].entries.items);
	}
	free(inputs->sources.items);
	free(inputs->files.items);
	free(inputs->left_out.items);
	rules_free(&inputs->rules);
	tree_free(&inputs->tree);
	arena_free(&inputs->arena);
}
