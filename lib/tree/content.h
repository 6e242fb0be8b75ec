/*
 * The data of a regular file. The tree only knows where to ask for it: each source implements
 * struct content_methods for the data that it provides.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/array.h"

/* What many files' data comes from, such as a directory or an archive. Sources embed it. */
struct content_origin {
	const struct content_methods *methods;
};

struct content {
	uint64_t size;
	const struct content_origin *origin; /* NULL for zeros */
	/* These two mean what the origin's methods want them to. */
	const void *pointer;
	uint64_t number;
	uint64_t identity; /* of the host file that is this content, or 0; see host/identity.h */
};

/*
 * `state` is what one reader keeps between calls, such as an open file. It starts as `state_size`
 * zeros. Ranges lie within the content. Only `read` is required.
 */
struct content_methods {
	size_t state_size;
	bool has_stored_extents; /* a content's pointer is its struct stored_extents */
	/* These five implement the functions of the same names below. */
	int (*read)(void *state, const struct content *content, uint64_t offset, void *buffer,
	            size_t size, struct error *error);
	int (*prefetch)(void *state, const struct content *content, uint64_t offset, size_t size,
	                struct error *error);
	/* Narrows a range that runs from the offset asked for to the end of the content. */
	int (*find_data)(void *state, const struct content *content, uint64_t *start, uint64_t *end,
	                 struct error *error);
	int (*open_file)(void *state, const struct content *content, int *fd, struct error *error);
	int (*finish)(void *state, struct error *error);
	void (*free_state)(void *state);

	/* For an origin that was given to tree_add_origin(). */
	int (*check_origin)(const struct content_origin *origin, struct error *error);
	void (*free_origin)(const struct content_origin *origin);
};

/* Such content reads as zeros. The image gets an empty file with this much space preallocated. */
extern const struct content_origin RESERVED_SPACE;

static inline bool content_is_reserved(const struct content *content)
{
	return content->origin == &RESERVED_SPACE;
}

/* In bytes. A written extent ends with the file at the latest; an unwritten one may lie past it. */
struct stored_extent {
	uint64_t offset;
	uint64_t length;
	uint64_t address; /* if written: the same address of the same origin has the same bytes */
	bool is_unwritten;
};

/* How a filesystem stores a file, which the image is to repeat. The extents ascend. */
struct stored_extents {
	size_t count;
	bool may_share;
	struct stored_extent items[];
};

static inline const struct stored_extents *content_stored_extents(const struct content *content)
{
	return content->origin && content->origin->methods->has_stored_extents ? content->pointer
	                                                                       : NULL;
}

/* Each thread needs its own. Zeroed, it is ready. */
struct content_reader {
	ARRAY_OF(struct method_state);
};

void content_reader_free(struct content_reader *reader);

/* Reads exactly `size` bytes. They can be trusted only after content_finish(). */
int content_read(struct content_reader *reader, const struct content *content, uint64_t offset,
                 void *buffer, size_t size, struct error *error);

/* Fails if a file that the reader has read has changed since its source listed it. */
int content_finish(struct content_reader *reader, struct error *error);

/* All of a small file and a NUL, for the caller to free; or NULL. */
char *content_read_all(const struct content *content, struct error *error);

/* Says that a range will be read soon, and does not wait for it. */
int content_prefetch(struct content_reader *reader, const struct content *content, uint64_t offset,
                     size_t size, struct error *error);

/*
 * Finds the first range at or after `offset` that may hold other bytes than zeros, without reading
 * it. Both results are the content's size if there is none. The answer differs between hosts, so
 * it may only serve to skip reading.
 */
int content_find_data(struct content_reader *reader, const struct content *content, uint64_t offset,
                      uint64_t *start, uint64_t *end, struct error *error);

/*
 * Sets *fd to a host file that is exactly this content, so that its blocks can be shared, or to -1
 * if there is none. The descriptor lasts until the reader's next call.
 */
int content_open_file(struct content_reader *reader, const struct content *content, int *fd,
                      struct error *error);
