#include "api/handle.h"

#include <stdlib.h>
#include <string.h>

static_assert((int)XFSPACK_ERROR_CANCELLED == (int)ERROR_CANCELLED, "the codes are cast");

const char *xfspack_version(void)
{
	return XFSPACK_VERSION;
}

xfspack *xfspack_new(void)
{
	xfspack *image = calloc(1, sizeof(*image));

	if (image)
		build_init(&image->build);
	return image;
}

void xfspack_free(xfspack *image)
{
	if (!image)
		return;
	build_free(&image->build);
	arena_free(&image->arguments);
	free(image);
}

const char *xfspack_error(const xfspack *image)
{
	return image ? image->error.message : "out of memory";
}

enum xfspack_error_code xfspack_error_code(const xfspack *image)
{
	return image ? (enum xfspack_error_code)image->error.kind : XFSPACK_ERROR_MEMORY;
}

int handle_check_open(xfspack *image)
{
	if (!image)
		return -1;
	if (image->build.loaded.was_tried)
		return fail_usage(&image->error, "the sources have been read; sources and rules "
		                                 "must come before the first plan or write");
	return 0;
}

int handle_check_time(xfspack *image, uint32_t nanoseconds)
{
	if (handle_check_open(image) < 0)
		return -1;
	if (nanoseconds >= NANOSECONDS_PER_SECOND)
		return fail_usage(&image->error, "nanoseconds must be fewer than 1000000000");
	return 0;
}

const char *handle_keep(xfspack *image, const char *what, const char *text)
{
	if (handle_check_open(image) < 0)
		return NULL;
	if (!text || !*text) {
		fail_usage(&image->error, "%s is empty", what);
		return NULL;
	}

	const char *copy = arena_copy(&image->arguments, text, strlen(text));

	if (!copy)
		fail_memory(&image->error);
	return copy;
}

int handle_note_input(xfspack *image, const char *path)
{
	return array_append(&image->build.input_files, &image->error, (struct input_file){path, 0});
}

static int append_source(xfspack *image, struct source source)
{
	struct build *build = &image->build;
	struct error *error = &image->error;

	if (source.type->is_one_file && !source.destination)
		return fail_usage(error, "%s%s: give its path in the image with --to before it",
		                  source.type->prefix, source.name);
	if ((source.path && handle_note_input(image, source.path) < 0) ||
	    array_reserve(&build->sources, 1, error) < 0 ||
	    array_append(&build->rules.owners.of_sources, error, build->next_source.rules) < 0)
		return -1;
	build->sources.items[build->sources.count++] = source;
	build->next_source = (struct next_source){0};
	return 0;
}

int handle_add_source(xfspack *image, struct source source)
{
	source.destination = image->build.next_source.destination;
	if (append_source(image, source) == 0)
		return 0;
	source_free(&source);
	return -1;
}
