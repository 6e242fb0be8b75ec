#include "tree/content.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

struct method_state {
	const struct content_methods *methods;
	void *state;
};

static int read_zeros(void *state, const struct content *content, uint64_t offset, void *buffer,
                      size_t size, struct error *error)
{
	(void)state, (void)content, (void)offset, (void)error;
	memset(buffer, 0, size);
	return 0;
}

static int find_no_data(void *state, const struct content *content, uint64_t *start, uint64_t *end,
                        struct error *error)
{
	(void)state, (void)error;
	*start = *end = content->size;
	return 0;
}

static const struct content_methods ZEROS = {.read = read_zeros, .find_data = find_no_data};

const struct content_origin RESERVED_SPACE = {&ZEROS};

static const struct content_methods *methods_of(const struct content *content)
{
	return content->origin ? content->origin->methods : &ZEROS;
}

/* A reader meets only a few kinds of content, so a list will do. NULL on failure. */
static void *state_for(struct content_reader *reader, const struct content_methods *methods,
                       struct error *error)
{
	for (size_t i = 0; i < reader->count; i++)
		if (reader->items[i].methods == methods)
			return reader->items[i].state;
	if (array_reserve(reader, 1, error) < 0)
		return NULL;

	void *state = allocate_zeroed(methods->state_size, 1, error);

	if (state)
		reader->items[reader->count++] = (struct method_state){methods, state};
	return state;
}

void content_reader_free(struct content_reader *reader)
{
	for (size_t i = 0; i < reader->count; i++) {
		if (reader->items[i].methods->free_state)
			reader->items[i].methods->free_state(reader->items[i].state);
		free(reader->items[i].state);
	}
	free(reader->items);
	*reader = (struct content_reader){0};
}

int content_read(struct content_reader *reader, const struct content *content, uint64_t offset,
                 void *buffer, size_t size, struct error *error)
{
	const struct content_methods *methods = methods_of(content);

	if (size == 0)
		return 0;

	void *state = state_for(reader, methods, error);

	return state ? methods->read(state, content, offset, buffer, size, error) : -1;
}

int content_finish(struct content_reader *reader, struct error *error)
{
	for (size_t i = 0; i < reader->count; i++) {
		const struct method_state *item = &reader->items[i];

		if (item->methods->finish && item->methods->finish(item->state, error) < 0)
			return -1;
	}
	return 0;
}

char *content_read_all(const struct content *content, struct error *error)
{
	char *text = allocate_zeroed((size_t)content->size + 1, 1, error);
	struct content_reader reader = {0};

	if (text && (content_read(&reader, content, 0, text, (size_t)content->size, error) < 0 ||
	             content_finish(&reader, error) < 0)) {
		free(text);
		text = NULL;
	}
	content_reader_free(&reader);
	return text;
}

int content_prefetch(struct content_reader *reader, const struct content *content, uint64_t offset,
                     size_t size, struct error *error)
{
	const struct content_methods *methods = methods_of(content);

	if (!methods->prefetch)
		return 0;

	void *state = state_for(reader, methods, error);

	return state ? methods->prefetch(state, content, offset, size, error) : -1;
}

int content_find_data(struct content_reader *reader, const struct content *content, uint64_t offset,
                      uint64_t *start, uint64_t *end, struct error *error)
{
	const struct content_methods *methods = methods_of(content);

	*start = min_u64(offset, content->size);
	*end = content->size;
	if (!methods->find_data || *start == *end)
		return 0;

	void *state = state_for(reader, methods, error);

	return state ? methods->find_data(state, content, start, end, error) : -1;
}

int content_open_file(struct content_reader *reader, const struct content *content, int *fd,
                      struct error *error)
{
	const struct content_methods *methods = methods_of(content);

	*fd = -1;
	if (!methods->open_file)
		return 0;

	void *state = state_for(reader, methods, error);

	return state ? methods->open_file(state, content, fd, error) : -1;
}
