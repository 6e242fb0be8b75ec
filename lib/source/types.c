#include "source/types.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "host/entry.h"
#include "source/archive/archive.h"
#include "source/container/container.h"
#include "source/directory/directory.h"
#include "source/file.h"
#include "source/image/image.h"
#include "source/mtree/mtree.h"

/* Every source that has a prefix. */
static const struct source_type *const TYPES[] = {
	&DIRECTORY_SOURCE,   &FILE_SOURCE,           &ARCHIVE_SOURCE, &OCI_SOURCE,
	&OCI_ARCHIVE_SOURCE, &DOCKER_ARCHIVE_SOURCE, &MTREE_SOURCE,   &IMAGE_SOURCE,
};

static int read_unprefixed(struct source_context *context, const struct source *source, int fd,
                           struct error *error)
{
	const int is_image = source_is_image(fd, error);
	bool is_directory;

	if (is_image < 0)
		return fail_in(error, "%s", source->name);
	if (is_image)
		return IMAGE_SOURCE.read(context, source, fd, error);
	if (host_is_directory(fd, source->name, &is_directory, error) < 0 ||
	    (is_directory ? DIRECTORY_SOURCE : ARCHIVE_SOURCE).read(context, source, fd, error) < 0)
		return -1;
	return refuse_unprefixed_container(context, source->name, is_directory, error);
}

const struct source_type UNPREFIXED_SOURCE = {.read = read_unprefixed};

static const struct source_type *type_of(const char *text)
{
	for (size_t i = 0; i < COUNT_OF(TYPES); i++)
		if (starts_with(text, TYPES[i]->prefix))
			return TYPES[i];
	return &UNPREFIXED_SOURCE;
}

/* Both a path and a tag may hold colons, so the path is the longest start that exists. */
static const char *split_off_tag(char *path)
{
	char *cut = NULL;

	for (char *colon; access(path, F_OK) < 0 && (colon = strrchr(path, ':')); cut = colon) {
		if (cut)
			*cut = ':';
		*colon = '\0';
	}
	return cut && cut[1] ? cut + 1 : NULL;
}

int source_from_text(struct source *source, const char *text, struct arena *arena,
                     struct error *error)
{
	const struct source_type *type = type_of(text);
	const char *rest = type->prefix ? text + strlen(type->prefix) : text;
	char *path = arena_copy(arena, rest, strlen(rest));
	struct stat status;

	if (!path)
		return fail_memory(error);
	if (!*path)
		return fail_usage(error, "'%s' names no file; a path must follow the colon", text);
	*source = (struct source){.type = type,
	                          .name = type->takes_tag ? text : path,
	                          .path = path,
	                          .tag = type->takes_tag ? split_off_tag(path) : NULL,
	                          .fd = -1};
	return stat(path, &status) < 0 ? fail_errno(error, errno, "%s", path) : 0;
}
