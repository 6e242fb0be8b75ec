/*
 * Writes a stream of given bytes and of ranges of files in an image. The caller only says what
 * comes next; other threads read the ranges and write the stream meanwhile.
 */
#pragma once

#include "base/span.h"
#include "read/extents.h"

struct stream;

typedef int stream_function(void *context, struct stream *stream, struct error *error);

struct stream_request {
	stream_function *describe; /* appends all of the stream, on the caller's thread */
	void *context;
	int fd;
	const char *what; /* for the message if writing fails, such as "the archive" */
	unsigned jobs;
};

/* After a failure the stream stops at some byte, the same for any number of jobs. */
int write_stream(const struct filesystem *fs, const struct stream_request *request,
                 struct error *error);

int stream_append(struct stream *stream, const void *bytes, size_t size, struct error *error);

/* Appends a range of a file that has no hole in it. An error in reading it begins with `path`. */
int stream_append_file(struct stream *stream, const char *path, const struct extent_map *map,
                       struct span range, struct error *error);
