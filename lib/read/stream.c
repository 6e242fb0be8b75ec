/* The stream is cut into chunks of one size. Each is a batch of a pipeline. */
#include "read/stream.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/pipeline.h"
#include "host/io.h"
#include "host/tuning.h"
#include "host/write_behind.h"

#define CHUNK_SIZE (512 * KiB)

/* A part of a chunk that is still to be read. */
struct gap {
	uint64_t position; /* in the filesystem */
	uint32_t offset;
	uint32_t length;
	size_t path; /* an offset in the chunk's paths */
};

struct chunk {
	ARRAY_OF(char);
	struct {
		ARRAY_OF(struct gap);
	} gaps;
	struct {
		ARRAY_OF(char);
	} paths;
	struct error error;
};

struct stream {
	const struct filesystem *fs;
	const struct stream_request *request;
	struct pipeline *pipeline;
	struct write_behind behind;
};

/* The chunk to append to, which has room for at least a byte. */
static struct chunk *open_chunk(struct stream *stream, struct error *error)
{
	struct chunk *chunk = pipeline_batch(stream->pipeline);

	if (chunk->count == CHUNK_SIZE && pipeline_submit(stream->pipeline, error) < 0)
		return NULL;
	chunk = pipeline_batch(stream->pipeline);
	return array_reserve(chunk, CHUNK_SIZE - chunk->count, error) < 0 ? NULL : chunk;
}

int stream_append(struct stream *stream, const void *bytes, size_t size, struct error *error)
{
	for (size_t done = 0, piece; done < size; done += piece) {
		struct chunk *chunk = open_chunk(stream, error);

		if (!chunk)
			return -1;
		piece = (size_t)min_u64(size - done, CHUNK_SIZE - chunk->count);
		memcpy(chunk->items + chunk->count, (const char *)bytes + done, piece);
		chunk->count += piece;
	}
	return 0;
}

static int leave_gap(struct chunk *chunk, const char *path, struct span source, struct error *error)
{
	const struct gap gap = {source.offset, (uint32_t)chunk->count, (uint32_t)source.length,
	                        chunk->paths.count};
	const size_t size = strlen(path) + 1;

	if (array_reserve(&chunk->paths, size, error) < 0)
		return -1;
	memcpy(chunk->paths.items + gap.path, path, size);
	chunk->paths.count += size;
	chunk->count += gap.length;
	return array_append(&chunk->gaps, error, gap);
}

int stream_append_file(struct stream *stream, const char *path, const struct extent_map *map,
                       struct span range, struct error *error)
{
	for (uint64_t at = range.offset; at < span_end(&range);) {
		struct chunk *chunk = open_chunk(stream, error);
		struct span source;

		if (!chunk || locate_file_bytes(stream->fs, map, at, &source, error) < 0)
			return -1;
		source.length = min_u64(source.length,
		                        min_u64(span_end(&range) - at, CHUNK_SIZE - chunk->count));
		if (leave_gap(chunk, path, source, error) < 0)
			return -1;
		at += source.length;
	}
	return 0;
}

static int describe_stream(void *context, struct pipeline *pipeline, struct error *error)
{
	struct stream *stream = context;

	stream->pipeline = pipeline;
	if (stream->request->describe(stream->request->context, stream, error) < 0)
		return -1;
	return pipeline_submit(pipeline, error);
}

static void fill_gaps(void *context, void *batch, unsigned worker)
{
	const struct stream *stream = context;
	struct chunk *chunk = batch;

	(void)worker;
	for (size_t i = 0; i < chunk->gaps.count && !chunk->error.kind; i++) {
		const struct gap *gap = &chunk->gaps.items[i];

		if (medium_read(&stream->fs->medium, gap->position, chunk->items + gap->offset,
		                gap->length, &chunk->error) < 0)
			error_prefix(&chunk->error, "%s", chunk->paths.items + gap->path);
	}
}

static int write_chunk(void *context, void *batch, struct error *error)
{
	struct stream *stream = context;
	const struct stream_request *request = stream->request;
	struct chunk *chunk = batch;

	if (chunk->error.kind) {
		*error = chunk->error;
		return -1;
	}
	if (write_fully(request->fd, chunk->items, chunk->count) < 0)
		return fail_errno(error, errno, "cannot write %s", request->what);
	write_behind_add_latest(&stream->behind, chunk->count);
	chunk->count = chunk->gaps.count = chunk->paths.count = 0;
	return 0;
}

static void free_chunk(void *batch)
{
	struct chunk *chunk = batch;

	free(chunk->items);
	free(chunk->gaps.items);
	free(chunk->paths.items);
}

int write_stream(const struct filesystem *fs, const struct stream_request *request,
                 struct error *error)
{
	static const struct pipeline_stages stages = {.feed = describe_stream,
	                                              .work = fill_gaps,
	                                              .collect = write_chunk,
	                                              .collects_on_any_thread = true,
	                                              .batch_size = sizeof(struct chunk),
	                                              .free_batch = free_chunk};

	struct stream stream = {.fs = fs, .request = request};

	enlarge_pipe(request->fd);
	write_behind_begin(&stream.behind, request->fd);

	const int result = run_pipeline(&stages, &stream, request->jobs, error);

	if (write_behind_end(&stream.behind) < 0 && result == 0)
		return fail_errno(error, errno, "cannot write %s", request->what);
	return result;
}
